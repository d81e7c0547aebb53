namespace Hpc.Solvers.Tests;

/// <summary>The ways in which large numbers enter a problem.</summary>
[Flags]
internal enum LargeValues
{
    None = 0,

    /// <summary>Finite limits that are never reached.</summary>
    FarLimits = 1,

    /// <summary>Variables whose optimal values are large.</summary>
    Variables = 2,

    /// <summary>Costs on violating a row, which are paid or not.</summary>
    Penalties = 4,

    /// <summary>Rows x − M·z ≤ limit.</summary>
    BigM = 8,

    /// <summary>One heavily weighted term in a sum of squares.</summary>
    Weight = 16,
}

/// <summary>
/// A QP of small whole numbers and powers of two, built around its optimum, a proof of infeasibility or a ray. Sums are
/// taken in 32 digits, and <see cref="IsExact"/> says whether a double could hold them all.
/// </summary>
internal sealed class ExactQp
{
    private readonly Random _random;
    private readonly List<Variable> _variables = [];
    private readonly List<Row> _rows = [];
    private readonly List<Dictionary<int, double>> _squares = [];
    private readonly double _density, _degeneracy;

    public ExactQp(Random random, SolverStatus truth, LargeValues large, int largestExponent)
    {
        _random = random;
        (Truth, _density, _degeneracy) = (truth, OneOf(0.15, 0.4, 1), OneOf(0, 0.3, 0.7));
        int most = OneOf(4, 10, 10, 25, 40), n = 2 + random.Next(most), m = random.Next(most + 2);
        double Large() => Math.ScaleB(1, random.Next(10, largestExponent + 1));
        for (int j = 0; j < n; j++)
        {
            double ray = truth != SolverStatus.Unbounded ? 0 : j == 0 ? OneOf(-1, 1) : OneIn(3) ? Whole(3) : 0;
            bool isLarge = large.HasFlag(LargeValues.Variables) && OneIn(n);
            _variables.Add(new() { Value = isLarge ? Whole(1) * Large() : OneIn(3) ? 0 : Whole(9), Ray = ray });
            Limit(_variables[j]);
        }

        for (int i = 0; i < m; i++)
        {
            bool isRedundant = i >= 2 && OneIn(8);
            AddRow(isRedundant ? Combination([(_rows[i - 1].Entries, Whole(2)), (_rows[i - 2].Entries, Whole(2))]) : Entries(OneIn(2)));
        }

        bool isDiagonal = OneIn(4);
        for (int k = 0, rank = OneIn(3) ? 0 : 1 + random.Next(n + 2); k < rank; k++)
        {
            double weight = k == 0 && large.HasFlag(LargeValues.Weight) ? Math.ScaleB(1, random.Next(4, largestExponent / 2 - 2)) : 1;
            _squares.Add(Combination([(isDiagonal && _variables[k % n].Ray == 0 ? new() { [k % n] = Whole(4) } : Entries(isBlind: true), weight)]));
        }

        AddLargeValues(large, Large, n, m);
        if (truth == SolverStatus.Infeasible)
        {
            AddContradiction(penalty: null);
        }

        Problem = Assemble(large.HasFlag(LargeValues.FarLimits) ? Large() : Infinity);
    }

    public SolverStatus Truth { get; }

    public QpCase Problem { get; }

    /// <summary>The optimum, if there is one.</summary>
    public double[] X => [.. _variables.Select(variable => variable.Value)];

    /// <summary>Its multipliers: those of the bounds, and then those of the rows.</summary>
    public double[] Multipliers => [.. _variables.Concat<Constraint>(_rows).Select(constraint => constraint.Multiplier)];

    public bool IsExact { get; private set; } = true;

    /// <summary>The share of its own limits or costs by which the problem is infeasible or unbounded, or else 1.</summary>
    public double Margin { get; private set; } = 1;

    private bool OneIn(int count) => _random.Next(count) == 0;

    private TChoice OneOf<TChoice>(params TChoice[] choices) => choices[_random.Next(choices.Length)];

    private double Whole(int most) => OneOf(-1, 1) * (1 + _random.Next(most));

    private double Exact(Wide value)
    {
        IsExact &= value.Low == 0;
        return value.High;
    }

    private double Dot(Dictionary<int, double> entries, Func<Variable, double> part) =>
        Exact(entries.Aggregate((Wide)0, (sum, entry) => sum + (Wide)entry.Value * part(_variables[entry.Key])));

    private Dictionary<int, double> Combination(IEnumerable<(Dictionary<int, double> Entries, double Weight)> parts) => parts
        .SelectMany(part => part.Entries.Select(entry => (entry.Key, Term: (Wide)entry.Value * part.Weight)))
        .GroupBy(term => term.Key)
        .ToDictionary(terms => terms.Key, terms => Exact(terms.Aggregate((Wide)0, (sum, term) => sum + term.Term)));

    /// <summary>A random row. A blind one does not change along the ray.</summary>
    private Dictionary<int, double> Entries(bool isBlind)
    {
        var entries = Enumerable.Range(0, _variables.Count).Where(_ => _random.NextDouble() < _density).ToDictionary(j => j, _ => Whole(9));
        return isBlind ? Combination([(entries, 1), (new() { [0] = _variables[0].Ray }, -Dot(entries, variable => variable.Ray))]) : entries;
    }

    /// <summary>Draws limits around a value that leave the ray open, and a multiplier that suits them.</summary>
    private void Limit(Constraint constraint)
    {
        double Gap(bool isAhead) => isAhead ? Infinity : OneOf(0, 0, Infinity, Infinity, 1 + _random.Next(9));
        (constraint.Lower, constraint.Upper) = (constraint.Value - Gap(constraint.Ray < 0), constraint.Value + Gap(constraint.Ray > 0));
        constraint.Multiplier = constraint.Ray != 0 || _random.NextDouble() < _degeneracy ? 0 : Pressure(constraint, 9);
    }

    private double Pressure(Constraint constraint, int most) => Math.Clamp(
        Whole(most), constraint.Value == constraint.Lower ? -Infinity : 0, constraint.Value == constraint.Upper ? Infinity : 0);

    private Row AddRow(Dictionary<int, double> entries)
    {
        var row = new Row { Entries = entries, Value = Dot(entries, variable => variable.Value), Ray = Dot(entries, variable => variable.Ray) };
        Limit(row);
        _rows.Add(row);
        return row;
    }

    private int AddVariable(double value, double lower, double upper, double multiplier)
    {
        _variables.Add(new() { Value = value, Lower = lower, Upper = upper, Multiplier = multiplier });
        return _variables.Count - 1;
    }

    private void AddLargeValues(LargeValues kinds, Func<double> large, int n, int m)
    {
        if (kinds.HasFlag(LargeValues.Variables))
        {
            // One is pushed to a large bound. Another may cancel it, so that their row has a small limit.
            double value = large();
            var entries = new Dictionary<int, double> { [_random.Next(n)] = 1, [AddVariable(value, 0, value, 1)] = 1 };
            if (OneIn(2))
            {
                entries[AddVariable(value, OneOf(0, -Infinity), Infinity, 0)] = -1;
            }

            AddRow(entries);
        }

        if (kinds.HasFlag(LargeValues.Penalties))
        {
            double penalty = large();
            if (Truth == SolverStatus.Converged && OneIn(2))
            {
                AddContradiction(penalty);
            }

            foreach (Row row in _rows.Take(m).Where(_ => !OneIn(3)))
            {
                double sign = OneOf(-1, 1);
                row.Entries[AddVariable(0, 0, Infinity, Math.Min(-penalty - sign * row.Multiplier, 0))] = sign;
            }
        }

        for (int count = kinds.HasFlag(LargeValues.BigM) ? 1 + _random.Next(n) : 0; count > 0; count--)
        {
            // The switch is off, on, or just as far on as its row needs.
            (double size, double share) = (large(), OneOf(0, 1, 0.5));
            int z = share == 0.5 ? AddVariable(Math.Abs(Whole(9)) / size, 0, 1, 0) : AddVariable(share, 0, 1, share == 0 ? -Math.Abs(Whole(9)) : 1);
            Row row = AddRow(new() { [_random.Next(n)] = 1, [z] = -size });
            (row.Lower, row.Upper) = (-Infinity, row.Ray > 0 ? Infinity : share == 1 ? row.Value + size : row.Value);
            row.Multiplier = row.Upper == row.Value && row.Ray == 0 ? Math.Abs(Whole(9)) / size : 0;
        }
    }

    /// <summary>Adds a row that a mix of the active limits contradicts. With a penalty, a new variable makes up the shortfall.</summary>
    private void AddContradiction(double? penalty)
    {
        Constraint[] all = [.. _variables, .. _rows];
        double share = OneOf(3.0 / all.Length, 1), margin = OneOf(1, 1, 4, 0.25, 1.0 / 64);
        double[] weights = [.. all.Select(constraint => _random.NextDouble() < share ? Pressure(constraint, 3) : 0)];
        Dictionary<int, double> entries = Combination(all.Select((constraint, k) => ((constraint as Row)?.Entries ?? new() { [k] = 1 }, weights[k])));
        double reached = Dot(entries, variable => variable.Value), limit = Exact((Wide)reached + margin);
        if (penalty is not null)
        {
            entries[AddVariable(margin, 0, Infinity, 0)] = 1;
            Array.ForEach([.. all.Index()], each => each.Item.Multiplier = Exact((Wide)penalty.Value * weights[each.Index] + each.Item.Multiplier));
        }

        _rows.Add(new() { Entries = entries, Value = limit, Lower = limit, Upper = OneOf(limit, Infinity), Multiplier = -penalty ?? 0 });
        Margin = penalty is null ? margin / (Math.Abs(limit) + Sum(all.Length, k => Math.Abs(weights[k] * all[k].Value))) : Margin;
    }

    private QpCase Assemble(double far)
    {
        int n = _variables.Count;
        double[,] a = Table(_rows.Count, n, (i, j) => _rows[i].Entries.GetValueOrDefault(j));
        double[,] q = GramOf(Table(_squares.Count, n, (k, j) => _squares[k].GetValueOrDefault(j)));
        double slope = OneOf(1, 1, 1.0 / 16, 1.0 / 256);
        double[] c = Vector(n, j => Exact(-Wide.Total(n, k => (Wide)q[j, k] * _variables[k].Value)
            - Wide.Total(_rows.Count, i => (Wide)a[i, j] * _rows[i].Multiplier) - _variables[j].Multiplier - (j == 0 ? slope * _variables[0].Ray : 0)));
        Margin = Truth == SolverStatus.Unbounded ? slope / Sum(n, j => Math.Abs(c[j] * _variables[j].Ray)) : Margin;
        double Far(Constraint each, double limit) =>
            double.IsInfinity(limit) && each.Ray * limit is not > 0 && Math.Abs(each.Value) < far / 2 ? Math.CopySign(far, limit) : limit;
        double[] Lower(IEnumerable<Constraint> all) => [.. all.Select(each => Far(each, each.Lower))];
        double[] Upper(IEnumerable<Constraint> all) => [.. all.Select(each => Far(each, each.Upper))];
        return new(q, c, a, Lower(_rows), Upper(_rows), Lower(_variables), Upper(_variables));
    }

    /// <summary>A bound or a row: its value at the planted point, its change along the ray, its limits and its multiplier.</summary>
    private abstract class Constraint
    {
        public double Value, Ray, Lower, Upper, Multiplier;
    }

    private sealed class Variable : Constraint;

    private sealed class Row : Constraint
    {
        public required Dictionary<int, double> Entries;
    }
}
