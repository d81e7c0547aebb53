using Hpc.Kernels.Sparse;
using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.Kkt;
using static Hpc.Solvers.Engines.Box.BoxThresholds;
using static Hpc.Solvers.Engines.SparseBox.SparseBoxThresholds;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// The sparse engine under NQP and NNLS. Like the dense one, it runs coordinate descent for as long as an exact finish
/// would take, and then finishes, here by the interior-point method. Where the factor would fill in far beyond the
/// data, it only descends.
/// </summary>
internal sealed class SparseBoxSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly BoxProblem<T> _problem;
    private readonly DescentOptions _options;
    private readonly AcceleratedSweeps<T> _sweeps;
    private SparseHessian<T> _hessian;
    private BoxKktPattern<T>? _pattern;
    private InteriorPointFinish<T>? _finish;

    /// <summary>
    /// The work up to which descent may go on because it converged, or because a finish made no progress.
    /// </summary>
    private double _extension;
    private bool _mustFinish;

    /// <summary>Whether a factor fits, once that has been asked.</summary>
    private bool? _fits;

    /// <summary>Makes an engine for one pattern.</summary>
    /// <param name="kernels">The kernels.</param>
    /// <param name="problem">The point to improve.</param>
    /// <param name="hessian">The matrix. Its values are read when it solves.</param>
    /// <param name="options">The options.</param>
    /// <param name="mayAllocate">Whether the analysis and the factor can wait until they are needed.</param>
    /// <exception cref="InsufficientMemoryException">
    /// There is a sum constraint, which needs a factor, and that will not fit.
    /// </exception>
    public SparseBoxSolver(
        Backend<T> kernels, BoxProblem<T> problem, SparseHessian<T> hessian, DescentOptions options, bool mayAllocate)
    {
        _kernels = kernels;
        _problem = problem;
        _hessian = hessian;
        _options = options;
        _sweeps = new AcceleratedSweeps<T>(kernels, problem, hessian, options);
        if (problem.KeepsSum || (!mayAllocate && double.IsFinite(FinishingWork())))
        {
            _finish = new(kernels, problem, Pattern, options);
        }
    }

    private BoxKktPattern<T> Pattern => _pattern ??= new(_kernels, _hessian, _problem.KeepsSum);

    private InteriorPointFinish<T> Finish => _finish ??= new(_kernels, _problem, Pattern, _options);

    private bool CanFinish => _problem.KeepsSum || double.IsFinite(FinishingWork());

    private double Entries => (double)_hessian.Matrix.Values.Length + _problem.Size;

    /// <summary>Whether this solve has needed an exact finish.</summary>
    public bool HasFinished { get; private set; }

    /// <summary>About how many nanoseconds this solve's sweeps have taken.</summary>
    public long Work => _sweeps.Work;

    public bool HasPatternOf(SparseMatrix<T> matrix) => _hessian.Matrix.HasPatternOf(matrix);

    /// <summary>Starts a new solve, on a matrix with the same pattern.</summary>
    public void Reset(SparseMatrix<T> matrix)
    {
        _hessian = _hessian with { Matrix = matrix };
        _sweeps.Reset(matrix);
        _finish?.Reset();
        _extension = 0;
        HasFinished = _mustFinish = false;
    }

    /// <summary>
    /// If no finish has been tried, resets x to zero and makes the finish the next step. Where descent has diverged,
    /// rounding hides whether it followed a ray.
    /// </summary>
    public bool TryStartOver()
    {
        if (HasFinished || _mustFinish || !double.IsFinite(FinishingWork()))
        {
            return false;
        }

        _problem.X.Clear();
        return _mustFinish = true;
    }

    /// <summary>Improves the problem's point, from its fresh gradient. It leaves the gradient stale.</summary>
    public InnerStatus Improve(in InnerTolerances goal, Budget budget)
    {
        double curvatureTolerance = DefaultCurvatureTolerance<T>(), before = Work;
        double allowance = _mustFinish ? 0 : Allowance();
        if (before < allowance)
        {
            InnerStatus descent = _sweeps.Run(goal, allowance, curvatureTolerance, budget);
            double extended = Work + ConvergedSweepsExtension * (Work - before);
            _extension = Math.Max(_extension, descent == InnerStatus.ToleranceMet ? extended : 0);
            return descent;
        }

        // On a singular problem the finish can lose its last digits along a flat direction, which descent ignores.
        InnerStatus inner = Finish.Run(_hessian, goal, curvatureTolerance, budget);
        _extension = inner == InnerStatus.NoProgress ? FailedFinishExtension * Work : 0;
        HasFinished = true;
        _mustFinish = false;
        return inner;
    }

    /// <summary>The system of the exact finish, with the matrix in it, or null if there can be no finish.</summary>
    public KktSystem? BorrowSystem() => CanFinish ? Finish.LendSystem(_hessian) : null;

    /// <summary>
    /// The work up to which descent goes on: the cost of a finish. The pattern is not analysed until the work passes a
    /// lower bound on that cost.
    /// </summary>
    private double Allowance()
    {
        if (_problem.KeepsSum)
        {
            return _extension;
        }

        SparseMatrix<T> matrix = _hessian.Matrix;
        double minWork = _hessian.IsGram ? KktPattern.LeastCost(matrix.Rows + matrix.Columns, matrix.Values.Length)
            : KktPattern.LeastCost(matrix.Columns, matrix.Values.Length / 2);
        minWork = Math.Max(minWork, _extension);
        return Work < minWork ? minWork : FinishingWork();
    }

    /// <summary>About how many nanoseconds an exact finish takes, or infinity if there can be none.</summary>
    private double FinishingWork()
    {
        _fits ??= _options.ExactFinish && Pattern.Kkt.FactorFits(MaxFactorEntries(Entries))
            && (_finish is not null || SparseLdl<double>.Refusal(Pattern.Kkt.Analysis, lanes: 8) is null);
        return _fits.Value ? Pattern.Kkt.Cost : double.PositiveInfinity;
    }
}
