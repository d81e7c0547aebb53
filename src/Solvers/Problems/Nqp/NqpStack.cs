using Hpc.Solvers.Engines.Batch;

namespace Hpc.Solvers.Problems.Nqp;

/// <summary>A stack of quadratic programs within bounds.</summary>
internal sealed class NqpStack<T> : StackSolver<T, NqpResult>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpProblem<T>[] _solvers;

    /// <summary>
    /// A whole copy of a stack of triangles, which grows as needed. Null unless the options ask for it.
    /// </summary>
    private T[]? _whole;

    public NqpStack(int variables, NqpOptions options)
        : base(variables, variables, options)
    {
        Check.InRange<T>(options.L1, nameof(options.L1));
        Check.InRange<T>(options.L2, nameof(options.L2));
        _whole = options.Triangle ? [] : null;
        _solvers = [.. Enumerable.Range(0, options.WorkerCount).Select(_ => new NqpProblem<T>(
            Kernels, variables, options with { Threads = 1 }, isSparse: options.Method == DescentMethod.Sparse))];
    }

    protected override SmallProblems<T> Describe(SmallProblems<T> problems) =>
        (_whole is null ? problems : Expand(problems)) with { IsQuadratic = true };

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

    /// <summary>Copies the matrices, and mirrors each one that is triangular.</summary>
    [MethodImpl(Compile.Hot)]
    private SmallProblems<T> Expand(scoped in SmallProblems<T> problems)
    {
        int n = Variables;
        _whole = _whole!.Length < problems.Count * n * n ? new T[problems.Count * n * n] : _whole;
        for (int k = 0; k < problems.Count; k++)
        {
            MatrixView<T> p = MatrixView.RowMajor(_whole.AsSpan(k * n * n), n, n);
            for (int place = 0; place < n * n; place++)
            {
                p[place / n, place % n] = problems.Entry(k, place / n, place % n, n);
            }

            (bool hasUpper, bool hasLower) = Triangles.WithEntries<T>(p);
            for (int i = 1; i < n && hasUpper != hasLower; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    p[i, j] = p[j, i] = hasLower ? p[i, j] : p[j, i];
                }
            }
        }

        return problems with { Stack = new(_whole, n * n, problems.Count), IsByColumns = false };
    }
}
