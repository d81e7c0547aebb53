namespace Hpc.Solvers.Tests;

/// <summary>How a solve of the QP campaign starts.</summary>
internal enum QpStart
{
    OneCall,
    Cold,
    Near,
    Far,

    /// <summary>From the answer to other costs and limits, on the same solver.</summary>
    AfterOtherVectors,
    AfterOtherMatrices,

    /// <summary>From wherever a few iterations on other costs and limits had led.</summary>
    AfterALimit,
}

/// <summary>Solves one <see cref="ExactQp"/> in other units and with noise, and checks the result against what was planted.</summary>
internal sealed class QpTrial<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly bool IsDouble = typeof(T) == typeof(double);

    private readonly Random _random;
    private readonly double[] _rowUnits, _columnUnits;
    private readonly double _costUnit;

    public QpTrial(Random random)
    {
        _random = random;
        SolverStatus truth = random.Next(4) switch { 0 => SolverStatus.Infeasible, 1 => SolverStatus.Unbounded, _ => SolverStatus.Converged };
        (Spread, HasNoise, IsSparse, Start) = (random.Next(4) switch { 0 => 8, 1 => 20, _ => 0 }, OneIn(3), OneIn(2), (QpStart)random.Next(7));
        do
        {
            Large = OneIn(3) ? 0 : (LargeValues)(1 << random.Next(5)) | (OneIn(4) ? (LargeValues)(1 << random.Next(5)) : 0);
            IsRounded = Large is LargeValues.None or LargeValues.FarLimits && OneIn(3);

            // Entries of one row that are far enough apart count as noise, so big-M rows leave less room for units.
            Planted = new(random, truth, Large, largestExponent: Large.HasFlag(LargeValues.BigM) && Spread > 8 ? 20 : 40);
        }
        while (!Planted.IsExact || Planted.Margin < (IsDouble ? 1e-6 : 1e-4) || !IsHeld(Planted.Problem));

        double Unit() => Math.ScaleB(IsRounded ? 1 + random.NextDouble() : 1, random.Next(-Spread, Spread + 1));
        (_rowUnits, _columnUnits, _costUnit) = (Vector(Planted.Problem.A.Rows(), _ => Unit()), Vector(Planted.X.Length, _ => Unit()), Unit());
        QpCase scaled = Planted.Problem.InUnits(_rowUnits, _columnUnits, _costUnit);
        Problem = (HasNoise ? scaled.WithNoise(random, _rowUnits, _columnUnits, _costUnit) : scaled).RoundedTo<T>();
    }

    public ExactQp Planted { get; }

    /// <summary>What the solver is given.</summary>
    public QpCase Problem { get; }

    public LargeValues Large { get; }

    /// <summary>Rows, variables and the objective have units from 2 to the minus this, to 2 to the this.</summary>
    public int Spread { get; }

    /// <summary>Whether zeros of the matrix, the limits and the costs are replaced by numbers below 1e-17.</summary>
    public bool HasNoise { get; }

    /// <summary>Whether the units are not powers of two, so that every number is rounded.</summary>
    public bool IsRounded { get; }

    public bool IsSparse { get; }

    public QpStart Start { get; }

    /// <summary>The relative rounding that the manual allows a row or a gradient.</summary>
    private static double Rounding => IsDouble ? 1e-14 : 1e-6;

    public override string ToString() =>
        $"{Planted.Truth} {Problem.A.Rows()}×{Problem.C.Length}, {Large}, 2^±{Spread}, {Start}{(HasNoise ? ", noise" : "")}{(IsRounded ? ", rounded" : "")}";

    public QpResult Run(QpOptions options)
    {
        var (x, y, certificate, result) = Solve(options);
        Assert.That(result.Status, Is.AnyOf(Planted.Truth, SolverStatus.Stalled, SolverStatus.IterationLimit), $"{this}");
        Assert.That(Vector(x.Length, j => Math.Clamp(x[j], Problem.Lower[j], Problem.Upper[j])), Is.EqualTo(x), "The bounds");
        double[] point = Vector(x.Length, j => x[j] * _columnUnits[j]);
        if (result.Status == SolverStatus.Converged)
        {
            Problem.VerifyTerminationRule<T>(x, y);
            VerifyFeasible(point);
            VerifyOptimal(point, Vector(y.Length, i => y[i] * _rowUnits[i] / _costUnit));
        }
        else if (result.Status == SolverStatus.Unbounded)
        {
            VerifyFeasible(point);
            Planted.Problem.VerifyRay(Vector(x.Length, j => certificate[j] * _columnUnits[j]), IsDouble ? 1e-8 : 1e-4);
        }
        else if (result.Status == SolverStatus.Infeasible)
        {
            Planted.Problem.VerifyWeights(Vector(y.Length, i => certificate[i] * _rowUnits[i]), IsDouble ? 1e-8 : 1e-4);
        }

        return result;
    }

    private static bool IsHeld(QpCase problem) => problem.Numbers().SequenceEqual(problem.RoundedTo<T>().Numbers());

    private bool OneIn(int count) => _random.Next(count) == 0;

    private (double[] X, double[] Y, double[] Certificate, QpResult Result) Solve(QpOptions options)
    {
        if (Start == QpStart.OneCall)
        {
            QpSolution<T> solution = Problem.Solve<T>(options, IsSparse);
            return (solution.X.Widened(), solution.Y.Widened(), solution.Certificate.Widened(), solution.Result);
        }

        (int m, int n) = (_rowUnits.Length, _columnUnits.Length);
        double reach = Start switch { QpStart.Near => 0.1, QpStart.Far => Math.Pow(10, 12 * _random.NextDouble()), _ => 0 };
        (double[] answer, double[] multipliers) = (Planted.X, Planted.Multipliers[n..]);
        T[] x = Vector(n, j => reach == 0 ? 0 : (answer[j] + reach * _random.Gaussian()) / _columnUnits[j]).As<T>();
        T[] y = Vector(m, i => reach == 0 ? 0 : (multipliers[i] + reach * _random.Gaussian()) * _costUnit / _rowUnits[i]).As<T>();
        QpCase earlier = Start >= QpStart.AfterOtherVectors ? Neighbour() : Problem;
        QpSolver<T> solver = earlier.CreateSolver<T>(options, IsSparse, spare: OneIn(4) ? _random.Next(1, 6) : 0);
        if (Start >= QpStart.AfterOtherVectors)
        {
            solver.MaxIterations = Start == QpStart.AfterALimit ? _random.Next(8) : options.MaxIterations;
            earlier.Solve(solver, x, y);
            solver.MaxIterations = options.MaxIterations;
        }

        if (Start == QpStart.AfterOtherMatrices)
        {
            Problem.SetMatrices(solver, IsSparse);
        }

        QpResult result = Problem.Solve(solver, x, y);
        return (x.Widened(), y.Widened(), solver.Certificate.ToArray().Widened(), result);
    }

    /// <summary>Other costs and wider limits. Where the limits are far, the answer may be too.</summary>
    private QpCase Neighbour()
    {
        double change = Math.Pow(10, -3 * _random.NextDouble());
        double[] Widened(double[] limits, int way) => Vector(limits.Length, i => limits[i] + way * _rowUnits[i] * change * _random.Next(8));
        return Problem with
        {
            A = Start == QpStart.AfterOtherMatrices ? Problem.A.Map(entry => entry * (1 + 0.1 * change * _random.Gaussian())) : Problem.A,
            C = Vector(_columnUnits.Length, j => Problem.C[j] + change * _random.Gaussian() * _costUnit * _columnUnits[j]),
            RowLower = Widened(Problem.RowLower, -1),
            RowUpper = Widened(Problem.RowUpper, 1),
        };
    }

    /// <summary>In the planted units, where the numbers that are not large are whole.</summary>
    private void VerifyFeasible(double[] x)
    {
        QpCase problem = Planted.Problem;
        for (int i = 0; i < _rowUnits.Length; i++)
        {
            double value = Wide.Total(x.Length, j => (Wide)problem.A[i, j] * x[j]).High, nearest = Math.Clamp(value, problem.RowLower[i], problem.RowUpper[i]);
            double allowed = 1e-4 + (IsDouble ? 1e-8 : 1e-4) * Math.Abs(nearest) + 2 * Rounding * Sum(x.Length, j => Math.Abs(problem.A[i, j] * x[j]));
            Assert.That(value, Is.EqualTo(nearest).Within(allowed), $"Row {i} of {this}");
        }
    }

    /// <summary>
    /// The objective exceeds the optimum by ½dᵀQd, with d = x − x*, plus each planted multiplier times its constraint's
    /// distance from its limit. No large term of the objective enters that sum.
    /// </summary>
    private void VerifyOptimal(double[] x, double[] y)
    {
        (QpCase problem, double[] answer, double[] multipliers, int n) = (Planted.Problem, Planted.X, Planted.Multipliers, x.Length);
        Wide[] d = [.. x.Select((entry, j) => (Wide)entry - answer[j])];
        double excess = Wide.Total(n, j => d[j] * Wide.Total(n, k => d[k] * problem.Q[j, k])).High / 2;
        double terms = Sum(n, j => Math.Abs(answer[j]) * Sum(n, k => Math.Abs(problem.Q[j, k] * answer[k])));
        double sides = 0;
        for (int k = 0; k < multipliers.Length; k++)
        {
            double Entry(int j) => k < n ? (j == k ? 1 : 0) : problem.A[k - n, j];
            excess += Math.Abs(multipliers[k] * Wide.Total(n, j => d[j] * Entry(j)).High);
            terms += Math.Clamp(k < n ? 0 : Math.Abs(y[k - n]), Math.Abs(multipliers[k]), multipliers.Largest()) * (1 + Sum(n, j => Math.Abs(Entry(j) * answer[j])));
            sides += Math.Abs(k < n ? problem.C[k] * d[k].High : multipliers[k] * Sum(n, j => Entry(j) * answer[j]));
        }

        Assert.That(excess, Is.AtMost((IsDouble ? 1e-3 : 1e-2) + (IsDouble ? 1e-9 : 1e-5) * sides + 10 * Rounding * terms), $"The objective of {this}");
    }
}
