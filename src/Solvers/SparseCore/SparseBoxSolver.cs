using Hpc.Kernels.Sparse;
using Hpc.Solvers.Core;

namespace Hpc.Solvers.SparseCore;

/// <summary>
/// The core under sparse NQP and NNLS. Like the dense one, it descends for as long as an exact finish would take, and
/// then finishes exactly. Where the factor would fill in far beyond the data, it only descends.
/// </summary>
internal sealed class SparseBoxSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Descent gets this many nanoseconds for each entry, about what the analysis takes, before that.
    /// </summary>
    private const int AnalysisWork = 300;

    /// <summary>A factor may have this many entries for each of the matrix's, beyond a million.</summary>
    private const int MostFill = 20;

    private readonly BoxProblem<T> _problem;
    private readonly DescentOptions _options;
    private readonly AcceleratedSweeps<T> _sweeps;
    private Hessian<T> _hessian;
    private FinishPattern<T>? _pattern;
    private InteriorFinish<T>? _finish;

    /// <summary>The work up to which descent goes on after a finish that got nowhere.</summary>
    private double _extension;
    private bool _mustFinish;

    /// <summary>Makes a core for one pattern.</summary>
    /// <param name="kernels">The kernels.</param>
    /// <param name="problem">The point to improve.</param>
    /// <param name="hessian">The matrix. Its values are read when it solves.</param>
    /// <param name="options">The options.</param>
    /// <param name="mayAllocate">Whether the analysis and the factor can wait until they are needed.</param>
    /// <exception cref="InsufficientMemoryException">
    /// The sum is kept, which needs a factor, and that will not fit.
    /// </exception>
    public SparseBoxSolver(
        Backend<T> kernels, BoxProblem<T> problem, Hessian<T> hessian, DescentOptions options, bool mayAllocate)
    {
        (_problem, _hessian, _options) = (problem, hessian, options);
        _sweeps = new AcceleratedSweeps<T>(kernels, problem, hessian, hasRidge: options.L2 > 0);
        if (problem.KeepsSum || (!mayAllocate && double.IsFinite(FinishingWork())))
        {
            _finish = new(problem, Pattern, options);
        }
    }

    private FinishPattern<T> Pattern => _pattern ??= new(_hessian, _problem.KeepsSum);

    private double Entries => (double)_hessian.Matrix.Values.Length + _problem.Size;

    /// <summary>Whether this solve has needed an exact finish.</summary>
    public bool HasFinished { get; private set; }

    public bool HasPatternOf(SparseMatrix<T> matrix) => _hessian.Matrix.HasPatternOf(matrix);

    /// <summary>Starts a new solve, on a matrix with the same pattern.</summary>
    public void Reset(SparseMatrix<T> matrix)
    {
        _hessian = _hessian with { Matrix = matrix };
        _sweeps.Reset(matrix);
        _finish?.Reset();
        (_extension, HasFinished, _mustFinish) = (0, false, false);
    }

    /// <summary>
    /// If no finish has been tried, goes back to a cold start and makes one the next move. Where descent has run off,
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
    public Finding Improve(in Goal goal, Budget budget)
    {
        double allowance = _problem.KeepsSum ? 0 : AnalysisWork * Entries;
        allowance = _problem.KeepsSum || _sweeps.Work < allowance ? allowance : Math.Max(allowance, FinishingWork());
        double curvatureLimit = BoxSolver<T>.UsualCurvatureLimit;
        if (_sweeps.Work < Math.Max(allowance, _extension) && !_mustFinish)
        {
            return _sweeps.Run(goal, Math.Max(allowance, _extension), curvatureLimit, budget);
        }

        // On a singular problem the finish can lose its last digits along a flat direction, which descent ignores.
        Finding finding = (_finish ??= new(_problem, Pattern, _options)).Run(_hessian, goal, curvatureLimit, budget);
        (_extension, HasFinished, _mustFinish) = (finding == Finding.NoProgress ? 4 * _sweeps.Work : 0, true, false);
        return finding;
    }

    /// <summary>About how many nanoseconds an exact finish takes, or infinity if there can be none.</summary>
    private double FinishingWork()
    {
        bool fits = _options.ExactFinish && Pattern.Kkt.Analysis.Entries <= 1e6 + MostFill * Entries
            && (_finish is not null || SparseLdl<double>.Refusal(Pattern.Kkt.Analysis, lanes: 8) is null);
        return fits ? Pattern.Kkt.Cost : double.PositiveInfinity;
    }
}
