using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>A stack of least-squares problems.</summary>
internal sealed class NnlsStack<T> : StackSolver<T, NnlsResult>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool _allowsMissing;
    private readonly BatchScheduler<T>[] _solvers;

    public NnlsStack(int rows, int columns, NnlsOptions options)
        : base(rows, columns, options)
    {
        _allowsMissing = options.AllowMissing;
        _solvers = new BatchScheduler<T>[options.WorkerCount];
        for (int worker = 0; worker < _solvers.Length; worker++)
        {
            _solvers[worker] =
                new(Kernels, options with { Threads = 1 }, BudgetOf(worker), rows, columns, SolverUsage.Reused);
            if (options.Method != DescentMethod.Sparse)
            {
                _solvers[worker].Reserve(pattern: null);
            }
        }
    }

    protected override SmallProblems<T> Describe(SmallProblems<T> problems) =>
        problems with { IsWeighted = _allowsMissing };

    protected override void CheckValues(in SmallProblems<T> problems) =>
        new RightHandSides<T>(problems.Vectors.Transpose()).CheckValues(Kernels, _allowsMissing);

    protected override NnlsResult SolveOne(
        int worker, ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> x, in Bounds<T> bounds)
    {
        _solvers[worker].SetMatrix(new(Kernels, matrix));
        return _solvers[worker].Solve(new(vector.AsColumn()), new(x, x.Length, 1), bounds, each: default);
    }

    protected override NnlsResult ResultOf(in NnlsResult result) => result;
}
