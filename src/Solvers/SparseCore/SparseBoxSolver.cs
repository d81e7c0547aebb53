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

    public bool HasPatternOf(SparseMatrix<T> matrix) => _hessian.Matrix.HasPatternOf(matrix);

    /// <summary>Starts a new solve, on a matrix with the same pattern.</summary>
    public void Reset(SparseMatrix<T> matrix)
    {
        _hessian = _hessian with { Matrix = matrix };
        _sweeps.Reset(matrix);
        _finish?.Reset();
    }

    /// <summary>Improves the problem's point, from its fresh gradient. It leaves the gradient stale.</summary>
    public Finding Improve(in Goal goal, Budget budget)
    {
        double allowance = _problem.KeepsSum ? 0 : AnalysisWork * Entries;
        allowance = _problem.KeepsSum || _sweeps.Work < allowance ? allowance : Math.Max(allowance, FinishingWork());
        double curvatureLimit = BoxSolver<T>.UsualCurvatureLimit;
        return _sweeps.Work < allowance
            ? _sweeps.Run(goal, allowance, curvatureLimit, budget)
            : (_finish ??= new(_problem, Pattern, _options)).Run(_hessian, goal, curvatureLimit, budget);
    }

    /// <summary>About how many nanoseconds an exact finish takes, or infinity if there can be none.</summary>
    private double FinishingWork()
    {
        bool fits = _options.ExactFinish && Pattern.Kkt.Analysis.Entries <= 1e6 + MostFill * Entries
            && (_finish is not null || SparseLdl<double>.Refusal(Pattern.Kkt.Analysis, lanes: 8) is null);
        return fits ? Pattern.Kkt.Cost : double.PositiveInfinity;
    }
}
