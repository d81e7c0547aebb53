namespace Hpc.Solvers.Tests;

/// <summary>The options that all solvers share, so that one test can set them on each.</summary>
internal sealed record CommonOptions(int Threads = 1, long? MaxIterations = null, TimeSpan? TimeLimit = null, Action<SolverProgress>? Progress = null)
{
    public TOptions On<TOptions>(TOptions options)
        where TOptions : SolverOptions =>
        (TOptions)((SolverOptions)options with { Threads = Threads, MaxIterations = MaxIterations, TimeLimit = TimeLimit, Progress = Progress });
}

/// <summary>A solver object with a problem. Each run starts cold, and leaves its answer in <paramref name="Output"/>.</summary>
internal sealed record ReusedSolver<T>(Func<CancellationToken, (SolverStatus Status, double Objective)> Run, T[] Output, object Solver);

/// <summary>One problem for each path through the solvers.</summary>
internal static class ReusedSolvers
{
    public static readonly string[] Names =
    [
        "nqp", "nqp-plain", "nqp-sparse", "nnls", "nnls-wide", "nnls-lanes", "nnls-batch", "nnls-sparse", "nnls-sparse-sum",
        "nnls-stack", "nqp-stack", "squares", "squares-weighted", "squares-sparse", "builder", "operator",
        "qp", "qp-lagrangian", "qp-dual", "qp-interior", "qp-sparse", "nmf", "nmf-greedy", "nmf-nndsvd", "nmf-sparse", "nmf-missing", "cp",
        "nmf-kl", "nmf-is", "nmf-sparse-kl", "nmf-sparse-unlisted", "nmf-missing-is", "nmf-starts", "cp-kl", "nmf-separable", "nmf-simplex", "cp-sparse-signed",
    ];

    /// <summary>Poses the problem of a seed, on a new solver or on the one that was made for another seed.</summary>
    public static ReusedSolver<T> Create<T>(string name, CommonOptions common, int size, int seed = 1, object? used = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(seed);
        return name switch
        {
            "nqp" or "nqp-plain" => ForNqp<T>(random, used, size, common.On(new NqpOptions { ExactFinish = name == "nqp" })),
            "nnls" => ForNnls<T>(random, used, 2 * size, size, 1, common.On(new NnlsOptions { SumToOne = true })),
            "nnls-wide" => ForNnls<T>(random, used, size, 2100, 1, common.On(new NnlsOptions())),
            "nnls-lanes" => ForNnls<T>(random, used, size, 5, 300, common.On(new NnlsOptions())),
            "nnls-batch" => ForNnls<T>(random, used, size, 40, 20, common.On(new NnlsOptions { L1 = 0.1 })),
            "nnls-stack" or "nqp-stack" => ForStack<T>(random, used, size, name == "nqp-stack", common),
            "qp" => ForQp<T>(random, used, size, common.On(new QpOptions())),
            "qp-lagrangian" => ForQp<T>(random, used, size, common.On(new QpOptions { Method = QpMethod.AugmentedLagrangian })),
            "qp-dual" => ForQp<T>(random, used, size, common.On(new QpOptions { Method = QpMethod.DualActiveSet })),
            "qp-interior" => ForQp<T>(random, used, size, common.On(new QpOptions { Method = QpMethod.InteriorPoint })),
            "qp-sparse" => ForSparseQp<T>(random, used, 4 * size, common.On(new QpOptions { Method = QpMethod.InteriorPoint })),
            "squares" or "squares-weighted" or "squares-sparse" => ForLeastSquares<T>(random, used, size, name, common.On(new QpOptions())),
            "operator" => ForOperator<T>(random, used, size, common.On(new NnlsOptions { L1 = 0.1 })),
            "builder" => ForBuilder<T>(random, used, size, common.On(new QpOptions())),
            "nqp-sparse" => ForSparseNqp<T>(random, used, 4 * size, common.On(new NqpOptions { Method = DescentMethod.Sparse })),
            "nnls-sparse" or "nnls-sparse-sum" => ForSparseNnls<T>(
                random, used, 4 * size, common.On(new NnlsOptions { Method = DescentMethod.Sparse, SumToOne = name != "nnls-sparse" })),
            "cp" or "cp-kl" => ForCp<T>(random, used, size, common.On(new CpOptions { Loss = name == "cp" ? Loss.Frobenius : Loss.KullbackLeibler, Tolerance = 1e-2 })),
            "cp-sparse-signed" => ForCp<T>(random, used, size, common.On(new CpOptions { SignedModes = [0], Tolerance = 1e-2 }), sparse: true),
            _ => ForNmf<T>(random, used, size, name.Contains("sparse", StringComparison.Ordinal), common.On(new NmfOptions
            {
                Tolerance = 3e-2,
                Rule = name == "nmf-greedy" ? UpdateRule.Greedy : UpdateRule.Auto,
                Start = name == "nmf-nndsvd" ? NmfStart.Nndsvd : NmfStart.Random,
                AllowMissing = name.Contains("missing", StringComparison.Ordinal),
                Loss = name[^2..] switch { "kl" => Loss.KullbackLeibler, "is" => Loss.ItakuraSaito, _ => Loss.Frobenius },
                Unlisted = name == "nmf-sparse-unlisted" ? Unlisted.Missing : Unlisted.Zero,
                Starts = name == "nmf-starts" ? 2 : 1,
                Separable = name == "nmf-separable",
                SumToOne = name == "nmf-simplex",
            })),
        };
    }

    private static Matrix<T> Definite<T>(Random random, int n)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var gram = new Matrix<T>(n, n);
        KernelSet.For<T>().Gram(random.Gaussian(2 * n, n).As<T>(), gram);
        return gram;
    }

    private static ReusedSolver<T> ForNqp<T>(Random random, object? used, int n, NqpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Matrix<T> p, T[] d, var x, var solver) = (Definite<T>(random, n), random.Gaussian(n).As<T>(), new T[n], used as NqpSolver<T> ?? new(n, options));
        return new(token =>
        {
            Array.Clear(x);
            NqpResult result = solver.Solve(p, d, x, default, token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForNnls<T>(Random random, object? used, int m, int n, int count, NnlsOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Matrix<T> a, Matrix<T> b) = (random.Uniform(m, n).As<T>(), random.Uniform(m, count).As<T>());
        (var x, var solver) = (new T[n * count], used as NnlsSolver<T> ?? new(m, n, options));
        return new(token =>
        {
            Array.Clear(x);
            solver.SetMatrix(a);
            NnlsResult result = count == 1 ? solver.Solve(b.Column(0), x, default, token) : solver.SolveBatch(b, new(x, n, count), cancellationToken: token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    /// <summary>Every seventh matrix has two equal columns, and so is left to the single solver.</summary>
    private static ReusedSolver<T> ForStack<T>(Random random, object? used, int m, bool isQuadratic, CommonOptions common)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[][,] a = [.. Enumerable.Range(0, 300).Select(_ => random.Uniform(m, 5)).Select((plain, k) => Table(m, 5, (i, j) => plain[i, k % 7 == 0 ? j % 4 : j]))];
        double[][] b = [.. a.Select(_ => random.Uniform(m, 1).Entries())];
        ProblemStack<T> stack = isQuadratic ? new([.. a.Select(GramOf)], [.. a.Zip(b, (matrix, side) => matrix.Transposed().Times(side).Times(-1))]) : new(a, b);
        object solver = used ?? (isQuadratic ? new NqpStackSolver<T>(5, common.On(new NqpOptions())) : new NnlsStackSolver<T>(m, 5, common.On(new NnlsOptions())));
        return new(token =>
        {
            Array.Clear(stack.Output);
            NqpResult? quadratic = (solver as NqpStackSolver<T>)?.Solve(stack.Matrices, stack.Vectors, stack.X, cancellationToken: token);
            NnlsResult? squares = (solver as NnlsStackSolver<T>)?.Solve(stack.Matrices, stack.Vectors, stack.X, cancellationToken: token);
            return (quadratic?.Status ?? squares!.Value.Status, quadratic?.Objective ?? squares!.Value.Objective);
        }, stack.Output, solver);
    }

    private static ReusedSolver<T> ForQp<T>(Random random, object? used, int n, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int m = n / 4;
        (T[] c, T[] lower, T[] upper) = (random.Gaussian(n).As<T>(), Vector(m, _ => 1).As<T>(), Vector(m, i => 1 + i % 2).As<T>());
        (var x, var y, var solver) = (new T[n], new T[m], used as QpSolver<T> ?? new(m, n, inequalities: m, options));
        (Matrix<T> q, Matrix<T> a) = (Definite<T>(random, n), random.Gaussian(m, n).As<T>());
        return new(token =>
        {
            Array.Clear(x);
            Array.Clear(y);
            solver.SetMatrices(q, a);
            QpResult result = solver.Solve(c, new Bounds<T>(lower, upper), x, y, default, token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForLeastSquares<T>(Random random, object? used, int n, string name, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int m, int rows, bool isSparse) = (n + 9, n / 4, name == "squares-sparse");
        (Matrix<T> a, Matrix<T> c) = (Table(m, n, (i, _) => random.Gaussian() * (i == 0 && name == "squares-weighted" ? (typeof(T) == typeof(float) ? 1e5 : 1e8) : 1)).As<T>(), random.Gaussian(rows, n).As<T>());
        (SparseMatrix<T> sparseA, SparseMatrix<T> sparseC, T[] b) = (Differences<T>(m, n), Differences<T>(rows, n), random.Gaussian(m).As<T>());
        (var x, var y, var solver) = (new T[n], new T[rows], used as LeastSquaresSolver<T> ?? (isSparse ? new(sparseA, sparseC, options) : new(m, n, rows, options)));
        return new(token =>
        {
            Array.Clear(x);
            Array.Clear(y);
            if (isSparse)
            {
                solver.SetMatrices(sparseA, sparseC);
            }
            else
            {
                solver.SetMatrices(a, c);
            }

            QpResult result = solver.Solve(b, Bounds.AtLeast(T.One), x, y, default, token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForOperator<T>(Random random, object? used, int n, NnlsOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (T[] b, var x) = (random.Gaussian(2 * n).As<T>(), new T[n]);
        var solver = used as NnlsOperatorSolver<T> ?? new(new MatrixProducts<T>(new Random(0).Gaussian(2 * n, n)), options);
        return new(token =>
        {
            Array.Clear(x);
            NnlsResult result = solver.Solve(b, x, default, token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForBuilder<T>(Random random, object? used, int n, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Matrix<T> loadings, SparseMatrix<T> slopes, T[] c, T[] one) = (random.Gaussian(n, 3).As<T>(), Differences<T>(n, n), random.Gaussian(n).As<T>(), [T.One]);
        (var x, var builder) = (new T[n], used as QpBuilder<T> ?? new(options));
        void SetValues()
        {
            builder.SetLinear("x", c);
            builder.SetQuadratic("x", slopes);
            builder.SetFactorCovariance("x", loadings, one);
            builder.SetAbsolute("x", one, c);
            builder.SetMatrix("slopes", "x", slopes);
            builder.SetSquares("slopes", one, c);
            builder.SetSoftLimits("slopes", Bounds.AtMost(T.Zero), one, one);
            builder.SetDiagonal("scaled", "x", c);
            builder.SetLimits("scaled", Bounds.AtMost(T.One));
        }

        if (used is null)
        {
            builder.AddVariables("x", n);
            builder.AddRows("slopes", n);
            builder.AddRows("scaled", n);
            SetValues();
            builder.Build();
        }

        return new(token =>
        {
            SetValues();
            builder.Restart();
            QpResult result = builder.Solve(token);
            builder.Values("x").CopyTo(x);
            return (result.Status, result.Objective + 0 * (builder.Values("slopes").Length + builder.Multipliers("x").Length));
        }, x, builder);
    }

    /// <summary>Second differences, which are so ill-conditioned that descent must hand over to the finish.</summary>
    private static SparseMatrix<T> Differences<T>(int rows, int columns, double diagonal = 2)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Table(rows, columns, (i, j) => i == j ? diagonal : Math.Abs(i - j) == 1 ? -1 : 0).AsSparse<T>();

    private static ReusedSolver<T> ForSparseQp<T>(Random random, object? used, int n, QpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (SparseMatrix<T> q, SparseMatrix<T> a, T[] c) = (Differences<T>(n, n, diagonal: 2.01), Differences<T>(n / 2, n), random.Gaussian(n).As<T>());
        (var x, var y, var solver) = (new T[n], new T[n / 2], used as QpSolver<T> ?? new(q, a, options));
        return new(token =>
        {
            Array.Clear(x);
            Array.Clear(y);
            solver.SetMatrices(q, a);
            QpResult result = solver.Solve(c, new Bounds<T>(-T.One, T.One), x, y, default, token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForSparseNqp<T>(Random random, object? used, int n, NqpOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (SparseMatrix<T> p, T[] d, var x) = (Differences<T>(n, n), random.Gaussian(n).As<T>(), new T[n]);
        var solver = used as NqpSolver<T> ?? new(p, options);
        return new(token =>
        {
            Array.Clear(x);
            NqpResult result = solver.Solve(p, d, x, default, token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForSparseNnls<T>(Random random, object? used, int n, NnlsOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (SparseMatrix<T> a, Matrix<T> b, var x) = (Differences<T>(n, n + 5).Transpose(), random.Gaussian(n + 5, 3).As<T>(), new T[3 * n]);
        var solver = used as NnlsSolver<T> ?? new(a, options);
        return new(token =>
        {
            Array.Clear(x);
            solver.SetMatrix(a);
            NnlsResult result = solver.SolveBatch(b, new(x, n, 3), cancellationToken: token);
            return (result.Status, result.Objective);
        }, x, solver);
    }

    private static ReusedSolver<T> ForNmf<T>(Random random, object? used, int n, bool sparse, NmfOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Rank = 9;
        Matrix<T> m = random.Uniform(n, 2 * n).Map(entry => options.AllowMissing && entry < 0.1 ? double.NaN : entry).As<T>();
        int[] Indices(int limit) => [.. Enumerable.Range(0, n * n).Select(_ => random.Next(limit))];
        var entries = SparseMatrix.FromEntries<T>(n, 2 * n, Indices(n), Indices(2 * n), Vector(n * n, _ => 1).As<T>());
        (var factors, var solver) = (new T[3 * n * Rank], used as NmfSolver<T> ?? new(n, 2 * n, Rank, options));
        return new(token =>
        {
            Array.Clear(factors);
            MatrixView<T> w = new(factors, n, Rank), h = new(factors.AsSpan(n * Rank), Rank, 2 * n);
            FactorizationResult result = sparse ? solver.Solve(entries, w, h, token) : solver.Solve(m, w, h, token);
            return (result.Status, result.Objective);
        }, factors, solver);
    }

    private static ReusedSolver<T> ForCp<T>(Random random, object? used, int n, CpOptions options, bool sparse = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] shape = [12, n, 20];
        Matrix<T>[] factors = [.. shape.Select(size => new Matrix<T>(size, 3))];
        (T[] data, var output, var solver) = (random.Uniform(240, n).Entries().As<T>(), new T[n * 3], used as CpSolver<T> ?? new(shape, 3, options));
        SparseTensor<T> entries = SparseTensor.FromEntries<T>(shape, [.. shape.Select(size => data.Select(_ => random.Next(size)).ToArray())], data);
        return new(token =>
        {
            Array.ForEach(factors, static factor => factor.View.Fill(T.Zero));
            FactorizationResult result = sparse ? solver.SolveSparse(entries, factors, token) : solver.Solve(new ReadOnlyTensorView<T>(data, shape), factors, token);
            factors[1].View.CopyTo(new(output, n, 3));
            return (result.Status, result.Objective);
        }, output, solver);
    }
}
