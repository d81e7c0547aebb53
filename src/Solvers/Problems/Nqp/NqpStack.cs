using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Nqp;

/// <summary>A stack of quadratic programs within bounds.</summary>
internal sealed class NqpStack<T> : StackSolver<T, NqpResult>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpProblem<T>[] _solvers;

    public NqpStack(int variables, NqpOptions options)
        : base(variables, variables, options)
    {
        Check.InRange<T>(options.L1, nameof(options.L1));
        Check.InRange<T>(options.L2, nameof(options.L2));
        _solvers = [.. Enumerable.Range(0, options.WorkerCount).Select(_ => new NqpProblem<T>(
            Kernels, variables, options with { Threads = 1 }, isSparse: options.Method == DescentMethod.Sparse))];
    }

    protected override SmallProblems<T> Describe(SmallProblems<T> problems) => problems with { IsQuadratic = true };

    protected override void CheckValues(in SmallProblems<T> problems)
    {
        Check.Symmetric(problems, "p");
        Check.Finite(Kernels, problems.Vectors.Transpose(), "d");
    }

    protected override NnlsResult SolveOne(
        int worker, ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> x, in Bounds<T> bounds)
    {
        NqpResult result =
            _solvers[worker].Solve(new(Kernels, matrix), vector, x, bounds, BudgetOf(worker), mayAllocate: false);
        return new()
        {
            Status = result.Status,
            Method = result.Method,
            Objective = result.Objective,
            OptimalityResidual = result.OptimalityResidual,
            Iterations = result.Iterations,
        };
    }

    protected override NqpResult ResultOf(in NnlsResult result) => new()
    {
        Status = result.Status,
        Method = result.Method,
        Objective = result.Objective,
        OptimalityResidual = result.OptimalityResidual,
        Iterations = result.Iterations,
    };
}
