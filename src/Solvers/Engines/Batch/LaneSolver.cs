using Hpc.Kernels.Small;
using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Batch.BatchThresholds;

namespace Hpc.Solvers.Engines.Batch;

/// <summary>
/// Solves a chunk of small NNLS or NQP problems, one in each SIMD lane, and checks each answer. It keeps only those
/// that are proved optimal and accurate, and leaves the others to a solver of one problem.
/// </summary>
internal sealed class LaneSolver<T>(Backend<T> kernels, int variables, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The most problems in a chunk. They share the cost of setting up, and stay in cache.</summary>
    public const int Chunk = 128;

    /// <summary>The most iterations that a problem is charged: a solve and a refinement.</summary>
    private const int MaxPasses = 2;

    /// <summary>Makes 0/0 zero without a branch. It is far below the range of the lanes.</summary>
    private const double MinDivisor = 1e-300;

    private readonly BoxTolerances<T> _tolerances = new(options);
    private readonly Matrix<T> _output = new(Chunk, SummaryColumn.Point + variables, clear: false);
    private readonly T[] _lower = new T[variables], _upper = new T[variables];
    private readonly T[] _start = new T[variables], _ridge = new T[variables];

    /// <summary>Whether some upper bound was left out, because the sum constraint implies it.</summary>
    private bool _hasImpliedBounds;

    /// <summary>Whether the options leave the method free. Others ask for descent, or for its stopping rule.</summary>
    public static bool Suits(DescentOptions options) => options is
    { ExactFinish: true, Rule: CoordinateRule.Greedy, AbsoluteTolerance: null, Method: not DescentMethod.Sparse };

    /// <summary>Whether one problem of a size is first tried in a <see cref="SmallBox{T}"/>.</summary>
    public static bool SuitsAlone(DescentOptions options, int size) =>
        Suits(options) && !options.SumToOne && size is > 0 and <= SmallBox<T>.MaxVariables;

    /// <summary>
    /// Writes the answer and the result of each problem that it solves. The others keep their starts, and get a result
    /// that is not <see cref="SolverStatus.Converged"/>. True if it solved them all.
    /// </summary>
    /// <param name="problems">At most a <see cref="Chunk"/>.</param>
    /// <param name="units">What each column of the matrices has been multiplied by, a power of two.</param>
    /// <param name="x">A column for each problem.</param>
    /// <param name="bounds">The caller's bounds.</param>
    /// <param name="budget">The limits of the batch.</param>
    /// <param name="results">A result for each problem.</param>
    [MethodImpl(Compile.Hot)]
    public bool Solve(
        in SmallProblems<T> problems, ReadOnlySpan<T> units, MatrixView<T> x, in Bounds<T> bounds, Budget budget,
        Span<NnlsResult> results)
    {
        if (budget.StepsLeft < MaxPasses || budget.Interrupted is not null || !TrySetUp(units, bounds))
        {
            results.Clear();
            return false;
        }

        var plan = new SolveEachPlan<T>
        {
            Pivot = new(_lower, _upper, options.SumToOne ? units : default, MaxBlockPivotRounds),
            Start = _start,
            Units = units,
            Ridge = _ridge,
            L1 = Numbers.From<T>(options.L1),
            MaxDiagonal = MaxUnscaledDiagonal<T>(),
            MinUnrefinedPivot = Numbers.From<T>(MinUnrefinedPivot<T>()),
            MinResidualShare = Numbers.From<T>(MinResidualShareFromGram<T>()),
        };

        // A chunk is short, and must not be left half done.
        using Deadline.Scope unwatched = Deadline.Watch(null);
        kernels.SolveEach(problems, plan, _output.View.Slice(0, 0, results.Length, _output.Columns));
        bool hasSolvedAll = CheckEach(results);
        Store(x, bounds, hasSolvedAll ? default : results);
        return hasSolvedAll;
    }

    /// <summary>
    /// Takes the bounds and the ridge to the units, and finds a feasible point: pivoting has no use for a warm start.
    /// False if there is none, if a bound would be rounded, or if an L1 penalty could change its sign.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool TrySetUp(ReadOnlySpan<T> units, in Bounds<T> bounds)
    {
        bool suits = true;
        double room = 1;
        for (int i = 0; i < units.Length; i++)
        {
            (T lower, T upper) = (bounds.Lower(i), bounds.Upper(i));
            (_lower[i], _upper[i]) = (lower / units[i], upper / units[i]);
            _start[i] = Numbers.Clamp(T.Zero, _lower[i], _upper[i]);
            _ridge[i] = Numbers.From<T>(options.L2 * units[i].ToDouble() * units[i].ToDouble());
            suits &= _lower[i] * units[i] == lower && _upper[i] * units[i] == upper
                && (options.L1 == 0 || lower >= T.Zero);
            room -= lower.ToDouble();
        }

        _hasImpliedBounds = false;
        if (!suits || !options.SumToOne)
        {
            return suits;
        }

        // Pivoting needs a free variable to keep the sum. With bounds of 0 and 1, a vertex would have none.
        for (int i = 0; i < units.Length; i++)
        {
            if (T.IsFinite(_upper[i]) && bounds.Upper(i).ToDouble() >= bounds.Lower(i).ToDouble() + room)
            {
                _upper[i] = T.PositiveInfinity;
                _hasImpliedBounds = true;
            }
        }

        return SumConstraint.Enforce<T>(_start, _lower, _upper, units, total: 1);
    }

    /// <summary>Writes the result of each problem. True if all pass.</summary>
    [MethodImpl(Compile.Hot)]
    private bool CheckEach(Span<NnlsResult> results)
    {
        ReadOnlySpan<T> violations = Column(SummaryColumn.MaxViolation), largest = Column(SummaryColumn.MaxWeighted);
        ReadOnlySpan<T> margins = Column(SummaryColumn.MinMultiplier), steps = Column(SummaryColumn.LongestStep);
        ReadOnlySpan<T> points = Column(SummaryColumn.PointScale), sizes = Column(SummaryColumn.DataScale);
        ReadOnlySpan<T> sums = Column(SummaryColumn.Sum), multipliers = Column(SummaryColumn.MultiplierScale);
        ReadOnlySpan<T> eigenvalues = Column(SummaryColumn.Eigenvalue), passes = Column(SummaryColumn.Passes);
        ReadOnlySpan<T> objectives = Column(SummaryColumn.Objective), norms = Column(SummaryColumn.ResidualNorm);
        BoxTolerances<T> tolerances = _tolerances;
        bool keepsSum = options.SumToOne, hasSolvedAll = true;
        for (int j = 0; j < Chunk && j < results.Length; j++)
        {
            double violation = violations[j].ToDouble(), most = largest[j].ToDouble();
            double data = sizes[j].ToDouble(), point = points[j].ToDouble(), size = double.MaxNative(data, point);
            double scale = tolerances.ResidualScale(double.MaxNative(data, multipliers[j].ToDouble()), point);
            double residual = violation / double.MaxNative(scale, MinDivisor);
            bool isRefined = passes[j] > T.One;
            bool isSolved = IsInUnscaledRange<T>(size, data + most + violation)
                && residual <= tolerances.Residual && double.IsFinite(most)
                && violation * steps[j].ToDouble() <= tolerances.Step * most
                && (!keepsSum || Math.Abs(sums[j].ToDouble() - 1) <= BoxTolerances<T>.Noise * (1 + most))
                && tolerances.IsErrorBounded(
                    eigenvalues[j].ToDouble(), violation, size,
                    isRefined && BoxTolerances<T>.IsClearlyNondegenerate(margins[j].ToDouble(), size));
            hasSolvedAll &= isSolved;
            results[j] = new NnlsResult
            {
                Status = isSolved ? SolverStatus.Converged : SolverStatus.Stalled,
                Method = DescentMethod.Dense,
                Objective = objectives[j].ToDouble(),
                ResidualNorm = norms[j].ToDouble(),
                OptimalityResidual = residual,
                Iterations = isRefined ? MaxPasses : 1,
            };
        }

        return hasSolvedAll;
    }

    /// <summary>Writes the points that have converged, which is all of them if no results are given.</summary>
    [MethodImpl(Compile.Hot)]
    private void Store(MatrixView<T> x, in Bounds<T> bounds, ReadOnlySpan<NnlsResult> results)
    {
        MatrixView<T> points = _output.View.Slice(0, SummaryColumn.Point, x.Columns, variables);
        for (int i = 0; i < variables && _hasImpliedBounds; i++)
        {
            foreach (ref T entry in points.Column(i))
            {
                entry = bounds.Clamp(i, entry);
            }
        }

        if (results.IsEmpty)
        {
            kernels.Copy<T>(points.Transpose(), x);
        }

        for (int j = 0; j < results.Length; j++)
        {
            for (int i = 0; i < variables && results[j].Status == SolverStatus.Converged; i++)
            {
                x[i, j] = points[j, i];
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private ReadOnlySpan<T> Column(int column) => _output.Column(column, Chunk);
}
