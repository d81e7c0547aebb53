namespace Hpc.Solvers.Tests;

/// <summary>The random choices behind one NMF or CP of the campaign. Every number is one that T can hold.</summary>
internal sealed class FactorDraw<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Random _random;
    private readonly double _unit;

    /// <param name="random">The source of the choices.</param>
    /// <param name="isTensor">Whether it is for CP.</param>
    /// <param name="isLarge">Whether it is large enough for a phase in float, a sketch and a dimension tree.</param>
    /// <param name="isConstrained">Whether H sums to one; or for CP, whether modes may be signed or penalised, and the tensor sparse.</param>
    public FactorDraw(Random random, bool isTensor, bool isLarge = false, bool isConstrained = false)
    {
        _random = random;
        int order = isTensor ? random.Next(2, 5) : 2, longest = order > 2 ? 9 - order : OneIn(10) ? 40 : 10;
        Shape = [.. Enumerable.Range(0, order).Select(_ => random.Next(1, longest + 1))];
        (Shape, order) = !isLarge ? (Shape, order) : isTensor ? ([random.Next(20, 30), random.Next(20, 30), random.Next(50, 70)], 3) : ([random.Next(100, 260), random.Next(200, 260)], 2);
        (Rank, Loss) = (random.Next(1, OneIn(10) ? 10 : 5), OneIn(2) ? Loss.Frobenius : (Loss)random.Next(1, 3));
        (IsSparse, IsRowMajor, HasGaps) = ((!isTensor || isConstrained) && OneIn(3), OneIn(2), OneIn(3));
        IsWeighted = !isTensor && HasGaps && OneIn(2);
        _unit = OneIn(6) ? Math.Pow(10, (IsDouble ? 120 : 14) * (random.NextDouble() - 0.5)) : 1;

        double[][,] planted = Plant(OneIn(2) ? Rank : random.Next(1, 5));
        Signed = isConstrained && isTensor && Loss == Loss.Frobenius ? [.. Enumerable.Range(0, order).Where(_ => OneIn(3))] : [];
        SumsToOne = isConstrained && !isTensor;
        planted = [.. planted.Select((factor, mode) => Signed.Contains(mode) ? factor.Map(x => x - 0.4) : factor)];
        double noise = OneIn(3) ? 0 : Math.Pow(10, OneIn(2) ? -1 : -8 * random.NextDouble());
        bool isCounts = OneIn(6);
        MayBeNegative = Loss == Loss.Frobenius && (OneIn(3) || Signed.Length > 0);
        double Observe(double y) => isCounts ? random.Poisson(5 * Math.Abs(y)) : Math.Max(y + noise * random.Gaussian(), MayBeNegative ? -Infinity : 0);
        double lift = Loss == Loss.ItakuraSaito ? Math.Pow(10, -1 - 3 * random.NextDouble()) : 0;
        Entries = Draw<T>.Rounded([.. WideModel.Entries(planted).Select(y => _unit * (Observe(y.High) + lift))]);
        (double share, double decades) = (HasGaps ? 0.8 * random.NextDouble() : 0, IsWeighted ? 6 * random.NextDouble() : 0);
        Weights = Draw<T>.Rounded(Vector(Entries.Length, _ => random.NextDouble() < share ? 0 : Math.Pow(10, decades * (random.NextDouble() - 0.5))));

        HasStart = OneIn(2);
        double size = Math.Pow(_unit, 1.0 / order), spread = OneIn(4) ? 2 : 0, near = OneIn(2) ? 1 : 1e-3;
        IsFar = _unit == 1 && !SumsToOne && OneIn(5);
        size *= IsFar ? Math.Pow(10, (IsDouble ? 260 : 44) * (random.NextDouble() - 0.5) / order) : 1;
        Start = [.. planted.Select(factor => Draw<T>.Rounded(Table(factor.Rows(), Rank, (i, k) => !HasStart ? 0
            : size * Math.Pow(10, spread * (k % 3 - 1)) * (factor[i, k % factor.Columns()] + near * (0.01 + random.NextDouble())))))];
        if (SumsToOne && HasStart)
        {
            double[] sums = Vector(Shape[1], j => Sum(Rank, k => Start[1][j, k]));
            Start = [Draw<T>.Rounded(Start[0].Map(x => x * size)), Draw<T>.Rounded(Table(Shape[1], Rank, (j, k) => Start[1][j, k] / sums[j]))];
        }

        int kind = HasStart ? random.Next(isLarge ? 12 : 4) : 0, free = random.Next(order);

        // A component far above the data and fixed throughout is refused.
        Fixed = [.. from mode in Enumerable.Range(0, order) from k in Enumerable.Range(0, Rank) where kind == 1 ? mode != free : kind == 2 && OneIn(4) && !(IsFar && mode == free) select (mode, k)];
        Fixed = [.. Fixed.Where(held => !SumsToOne || held.Mode == 0)];
        bool isPenalised = (!isTensor || isConstrained) && OneIn(3);
        double[] Penalties(int power) => Vector(order, mode => !isPenalised || OneIn(4) || (power == 1 && (Signed.Contains(mode) || (SumsToOne && mode == 1))) ? 0
            : Math.Pow(_unit, 2 - (int)Loss - (SumsToOne ? power * (1 - mode) : (double)power / order)) * Math.Pow(10, 1 - 5 * random.NextDouble()));
        (L1, L2) = (Penalties(1), Penalties(2));
    }

    public int[] Shape { get; }

    public int Rank { get; }

    public Loss Loss { get; }

    public bool MayBeNegative { get; }

    public int[] Signed { get; }

    public bool SumsToOne { get; }

    public bool IsSparse { get; }

    public bool IsRowMajor { get; }

    public bool HasGaps { get; }

    public bool IsWeighted { get; }

    /// <summary>The data, with the last index fastest.</summary>
    public double[] Entries { get; }

    /// <summary>One for each entry. That of a missing one is zero.</summary>
    public double[] Weights { get; }

    /// <summary>Whether the start is positive throughout. If not, it is all zero.</summary>
    public bool HasStart { get; }

    /// <summary>Whether the start may be many decades from the data's scale.</summary>
    public bool IsFar { get; }

    /// <summary>A size × rank factor for each mode.</summary>
    public double[][,] Start { get; }

    public (int Mode, int Component)[] Fixed { get; }

    /// <summary>The penalty on each mode.</summary>
    public double[] L1 { get; }

    public double[] L2 { get; }

    private static bool IsDouble => typeof(T) == typeof(double);

    public bool OneIn(int count) => _random.Next(count) == 0;

    public CpOptions CpOptions() => Options(new CpOptions { Fixed = Fixed, SignedModes = Signed, L1 = L1, L2 = L2, Unlisted = HasGaps ? Unlisted.Missing : Unlisted.Zero });

    public NmfOptions NmfOptions() => Options(new NmfOptions
    {
        FixedW = [.. Fixed.Where(held => held.Mode == 0).Select(held => held.Component)],
        FixedH = [.. Fixed.Where(held => held.Mode == 1).Select(held => held.Component)],
        L1W = L1[0],
        L1H = L1[1],
        L2W = L2[0],
        L2H = L2[1],
        Start = !HasGaps && OneIn(3) ? NmfStart.Nndsvd : NmfStart.Random,
        Unlisted = HasGaps && !IsWeighted ? Unlisted.Missing : Unlisted.Zero,
        AllowNegative = MayBeNegative,
        SumToOne = SumsToOne,
    });

    private TOptions Options<TOptions>(TOptions options)
        where TOptions : FactorizationOptions
    {
        InstructionSet[] sets = [.. Harness.InstructionSets];
        var rule = (UpdateRule)_random.Next(3);
        double squares = Sum(Entries.Length, k => Weights[k] * Math.Pow(Entries[k], 2 - (int)Loss));
        return (TOptions)((FactorizationOptions)options with
        {
            Loss = Loss,
            AllowMissing = HasGaps && !IsWeighted,
            Rule = rule,
            Extrapolate = !OneIn(5),
            Rescale = !OneIn(5),
            Starts = OneIn(10) ? 2 : 1,
            InnerTolerance = Loss == Loss.Frobenius && rule != UpdateRule.Cyclic && _unit == 1 && !SumsToOne && Signed is [] && OneIn(10) ? 1e-6 : null,
            Tolerance = OneIn(4) ? Math.Pow(10, -1 - (IsDouble ? 5 : 2) * _random.NextDouble()) : null,
            TargetError = OneIn(12) ? Math.Pow(10, -(IsDouble ? 9 : 5) * _random.NextDouble()) : null,
            TargetObjective = OneIn(20) ? squares * Math.Pow(10, -6 * _random.NextDouble()) : null,
            MaxIterations = OneIn(10) ? _random.Next(30) : 400,
            InstructionSet = sets[_random.Next(sets.Length)],
            Threads = 1 + _random.Next(2),
            Seed = _random.Next(),
            TimeLimit = OneIn(60) ? TimeSpan.Zero : null,
        });
    }

    /// <summary>Components with zeros, plain ones, ones that are nearly alike, or ones of very different sizes.</summary>
    private double[][,] Plant(int rank)
    {
        (int kind, double small) = (_random.Next(4), Math.Pow(10, -(IsDouble ? 16 : 7) * _random.NextDouble() / Shape.Length));
        return [.. Shape.Select(size => _random.Uniform(size, rank)).Select(plain => Table(plain.Rows(), rank, (i, k) => kind switch
        {
            0 => Math.Max(2 * plain[i, k] - 0.7, 0),
            1 => plain[i, k],
            2 => plain[i, 0] + small * plain[i, k],
            _ => plain[i, k] * Math.Pow(small, (double)k / rank),
        }))];
    }
}
