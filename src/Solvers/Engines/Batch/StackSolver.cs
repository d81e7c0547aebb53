using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Engines.Batch;

/// <summary>
/// Solves a stack of NNLS or NQP problems, which have a matrix each, on any number of threads. Small ones go to a
/// <see cref="LaneSolver{T}"/>. Those that it leaves, and larger ones, go to <see cref="SolveOne"/>.
/// </summary>
/// <remarks>
/// An <see cref="NnlsResult"/> has all that either kind reports, so it serves both until they are returned.
/// </remarks>
internal abstract class StackSolver<T, TResult>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A stack runs in waves of this many parts. Results are summed in order, and reported, between waves.
    /// </summary>
    private const int Wave = 64;

    private readonly DescentOptions _options;
    private readonly Worker[] _workers;
    private readonly NnlsResult[] _parts = new NnlsResult[Wave];
    private readonly T[] _ones;

    /// <summary>
    /// The problems in a part. It depends on their shape alone, so the answer does not depend on the threads.
    /// </summary>
    private readonly int _width;

    protected StackSolver(int rows, int variables, DescentOptions options)
    {
        _options = options;
        Kernels = options.Prepare<T>();
        Budget = new(options);
        Rows = rows;
        Variables = variables;
        _ones = [.. Enumerable.Repeat(T.One, variables)];
        bool usesLanes = LaneSolver<T>.Suits(options) && variables is > 0 and <= SmallProblems<T>.MaxVariablesEach
            && (rows >= variables || (rows > 0 && options.L2 > 0));
        _width = usesLanes ? LaneSolver<T>.Chunk : 1;
        _workers = [.. Enumerable.Range(0, options.WorkerCount).Select(_ => new Worker(
            usesLanes ? new(Kernels, variables, options) : null, new(options), new NnlsResult[_width],
            new T[checked(rows * variables)], new T[rows], new T[variables]))];
    }

    /// <summary>The caller's limits.</summary>
    public Budget Budget { get; }

    protected Backend<T> Kernels { get; }

    protected int Rows { get; }

    protected int Variables { get; }

    private DescentMethod Method =>
        _options.Method == DescentMethod.Sparse ? DescentMethod.Sparse : DescentMethod.Dense;

    /// <summary>Checks the arguments, and solves. The vectors and the answers have a row for each problem.</summary>
    public TResult Solve(
        ReadOnlyTensorView<T> matrices, ReadOnlyMatrixView<T> vectors, MatrixView<T> x, in Bounds<T> bounds,
        Span<TResult> results, (string Matrices, string Vectors) names, CancellationToken cancellation)
    {
        ReadOnlyMatrixView<T> stack = Check.Stack(matrices, Rows, Variables, names.Matrices);
        int count = stack.Columns;
        Require.Shape(vectors, count, Rows, names.Vectors);
        Require.Shape<T>(x, count, Variables);
        Require.Length<TResult>(results, results.IsEmpty ? 0 : count);
        Require.Apart(x, stack, inputName: names.Matrices);
        Require.Apart(x, vectors, inputName: names.Vectors);
        bounds.Validate(Variables, x);
        Budget.Start(Budget.MaxIterations ?? DescentOptions.StepLimit(Variables), cancellation);
        SmallProblems<T> problems =
            Describe(new() { Stack = stack, IsByColumns = !matrices.IsRowMajor, Vectors = vectors.Transpose() });
        using Deadline.Scope watch = Budget.Watch();
        try
        {
            Check.Finite(Kernels, matrices, names.Matrices);
            CheckValues(problems);
            Check.Finite<T>(Kernels, x);
        }
        catch (DeadlineException)
        {
            // Each part will find that the solve has been interrupted, and leave its problems at their starts.
        }

        return ResultOf(SolveInWaves(problems, x.Transpose(), bounds, results));
    }

    /// <summary>Says what kind the problems are, and completes their matrices if they are given in part.</summary>
    protected abstract SmallProblems<T> Describe(SmallProblems<T> problems);

    /// <summary>Checks whatever the kind asks beyond finite matrices.</summary>
    protected abstract void CheckValues(in SmallProblems<T> problems);

    /// <summary>Solves one problem with a thread's own solver, from the point that x holds.</summary>
    protected abstract NnlsResult SolveOne(
        int worker, ReadOnlyMatrixView<T> matrix, ReadOnlySpan<T> vector, Span<T> x, in Bounds<T> bounds);

    protected abstract TResult ResultOf(in NnlsResult result);

    /// <summary>The limits of the problem that a thread is solving.</summary>
    protected Budget BudgetOf(int worker) => _workers[worker].Budget;

    /// <summary>The matrix of one problem. It is copied to the room given if its entries lie apart.</summary>
    private static ReadOnlyMatrixView<T> MatrixOf(in SmallProblems<T> problems, int k, int columns, Span<T> room)
    {
        int rows = problems.Vectors.Rows;
        for (int i = 0; i < room.Length && problems.IsByColumns; i++)
        {
            room[i] = problems.Stack[i, k];
        }

        return problems.IsByColumns ? new(room, rows, columns)
            : new ReadOnlyMatrixView<T>(problems.Stack.Column(k), columns, rows).Transpose();
    }

    [MethodImpl(Compile.Hot)]
    private NnlsResult SolveInWaves(
        in SmallProblems<T> problems, MatrixView<T> x, in Bounds<T> bounds, Span<TResult> results)
    {
        NnlsResult total = NnlsResult.Empty;
        for (int first = 0, count; first < x.Columns; first += count)
        {
            count = Math.Min(Wave * _width, x.Columns - first);
            int parts = (count + _width - 1) / _width;
            var job = new Job(
                this, problems.Range(first, count), x.ColumnRange(first, count), bounds,
                results.IsEmpty ? default : results[first..]);
            Workers.Run(job, parts, _workers.Length);
            total = total.With(NnlsResult.Total(_parts.AsSpan(0, parts)));
            Budget.Report(first + count, total.Objective, total.OptimalityResidual);
        }

        return total with { Method = Method };
    }

    [MethodImpl(Compile.Hot)]
    private NnlsResult SolvePart(
        int worker, in SmallProblems<T> problems, MatrixView<T> x, in Bounds<T> bounds, Span<TResult> each)
    {
        LaneSolver<T>? lanes = _workers[worker].Lanes;
        Span<NnlsResult> results = _workers[worker].Results.AsSpan(0, x.Columns);
        if (lanes?.Solve(problems, _ones, x, bounds, Budget, results) != true)
        {
            SolverStatus? interruption = null;
            for (int k = 0; k < results.Length; k++)
            {
                if (lanes is null || results[k].Status != SolverStatus.Converged)
                {
                    interruption ??= Budget.Interrupted;
                    results[k] = SolveAlone(worker, problems, k, x.ColumnRange(k, 1), bounds, interruption);
                }
            }
        }

        for (int k = 0; k < each.Length; k++)
        {
            each[k] = ResultOf(results[k]);
        }

        return NnlsResult.Total(results);
    }

    [MethodImpl(Compile.Hot)]
    private NnlsResult SolveAlone(
        int worker, in SmallProblems<T> problems, int k, MatrixView<T> x, in Bounds<T> bounds,
        SolverStatus? interruption)
    {
        Worker own = _workers[worker];
        Span<T> vector = own.Vector, point = own.Point;
        for (int i = 0; i < point.Length; i++)
        {
            point[i] = x[i, 0];
        }

        own.Budget.StartWithin(Budget);
        NnlsResult? result = null;
        try
        {
            if (interruption is null)
            {
                for (int i = 0; i < vector.Length; i++)
                {
                    vector[i] = problems.Vectors[i, k];
                }

                result = SolveOne(worker, MatrixOf(problems, k, Variables, own.Matrix), vector, point, bounds);
            }
        }
        catch (DeadlineException)
        {
            // The set-up was interrupted, and the point is still the start.
        }

        result ??= NnlsResult.NotBegun(
            SumConstraint.ProjectStart(point, bounds, _options.SumToOne) ? interruption ?? Budget.InterruptionStatus
                : SolverStatus.Infeasible,
            Method);
        for (int i = 0; i < point.Length; i++)
        {
            x[i, 0] = point[i];
        }

        return result.Value;
    }

    /// <summary>What one thread works with. The arrays are room for one problem.</summary>
    private sealed record Worker(
        LaneSolver<T>? Lanes, Budget Budget, NnlsResult[] Results, T[] Matrix, T[] Vector, T[] Point);

    private readonly ref struct Job(
        StackSolver<T, TResult> solver, SmallProblems<T> problems, MatrixView<T> x, Bounds<T> bounds,
        Span<TResult> each) : IJob
    {
        private readonly SmallProblems<T> _problems = problems;
        private readonly MatrixView<T> _x = x;
        private readonly Bounds<T> _bounds = bounds;
        private readonly Span<TResult> _each = each;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            int first = part * solver._width, count = Math.Min(solver._width, _x.Columns - first);
            solver._parts[part] = solver.SolvePart(
                worker, _problems.Range(first, count), _x.ColumnRange(first, count), _bounds,
                _each.IsEmpty ? default : _each.Slice(first, count));
        }
    }
}
