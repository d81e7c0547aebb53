using System.Numerics.Tensors;

namespace Hpc.Bench.Race;

/// <summary>A dense or sparse matrix, and the rank to factorise it at.</summary>
internal abstract record NmfCase(int Rows, int Columns, int Rank)
{
    /// <summary>Generated problems use seed 1, and a start from the same draws would already know the answer.</summary>
    public const int FirstSeed = 101;

    public string Size => $"{Show.Shape(Rows, Columns)} rank {Rank}";

    public Loss Loss { get; init; }

    /// <summary>Whether both libraries are given the data in float. Errors are still measured in double.</summary>
    public bool IsSingle { get; init; }

    /// <summary>The loss as a β-divergence, which is how scikit-learn names it.</summary>
    public int Beta => Loss switch { Loss.Frobenius => 2, Loss.KullbackLeibler => 1, _ => 0 };

    protected abstract double Sum { get; }

    public (Matrix<double> W, Matrix<double> H) Start(int seed) =>
        Problems<double>.NmfStart(Rows, Columns, Rank, Sum, seed);

    /// <summary>Creates a solver, and solves from a copy of the start.</summary>
    public NmfSolution<double> Factorize(Matrix<double> startW, Matrix<double> startH, NmfOptions options)
    {
        if (IsSingle)
        {
            Matrix<float> left = Narrow(startW), right = Narrow(startH);
            FactorizationResult result =
                Solve(new NmfSolver<float>(Rows, Columns, Rank, options with { Loss = Loss }), left, right);
            return new(Widen(left), Widen(right), result);
        }

        Matrix<double> w = new(startW), h = new(startH);
        return new(w, h, Solve(new NmfSolver<double>(Rows, Columns, Rank, options with { Loss = Loss }), w, h));
    }

    public abstract void Write(Folder folder);

    /// <summary>The relative error for least squares, and otherwise the loss.</summary>
    public double Error(Matrix<double> w, Matrix<double> h) =>
        Loss == Loss.Frobenius ? RelativeError(w, h) : Divergence(new(w.View.Transpose()), h);

    /// <summary>The same for the factors that a peer has left.</summary>
    public double ErrorOfAnswerIn(Folder folder) => Error(folder.ReadMatrix("w"), folder.ReadMatrix("h"));

    protected abstract double RelativeError(Matrix<double> w, Matrix<double> h);

    protected abstract double Divergence(Matrix<double> rowsOfW, Matrix<double> h);

    /// <summary>The divergence of one entry y of the model from its entry m of the data.</summary>
    protected double Cost(double m, double y) =>
        Loss == Loss.ItakuraSaito ? m / y - Math.Log(m / y) - 1 : (m > 0 ? m * Math.Log(m / y) : 0) - m + y;

    protected abstract FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h);

    protected abstract FactorizationResult Solve(NmfSolver<float> solver, Matrix<float> w, Matrix<float> h);

    protected static Matrix<float> Narrow(Matrix<double> matrix)
    {
        var narrow = new Matrix<float>(matrix.Rows, matrix.Columns);
        for (int j = 0; j < matrix.Columns; j++)
        {
            TensorPrimitives.ConvertTruncating<double, float>(matrix.Column(j), narrow.Column(j));
        }

        return narrow;
    }

    private static Matrix<double> Widen(Matrix<float> matrix)
    {
        var wide = new Matrix<double>(matrix.Rows, matrix.Columns);
        KernelSet.For<float>().Backend.CopyToDouble<float>(matrix, wide);
        return wide;
    }
}

internal sealed record DenseCase(Matrix<double> M, int Rank) : NmfCase(M.Rows, M.Columns, Rank)
{
    private readonly Lazy<Matrix<float>> _single = new(() => Narrow(M));

    protected override double Sum => M.Sum();

    public override void Write(Folder folder) => folder.Write("m", M);

    protected override double RelativeError(Matrix<double> w, Matrix<double> h) => Accuracy<double>.NmfError(M, w, h);

    protected override double Divergence(Matrix<double> rowsOfW, Matrix<double> h) =>
        Enumerable.Range(0, Columns).Sum(j => Enumerable.Range(0, Rows).Sum(i =>
            Cost(M[i, j], TensorPrimitives.Dot<double>(rowsOfW.Column(i), h.Column(j)))));

    protected override FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h) =>
        solver.Solve(M, w, h);

    protected override FactorizationResult Solve(NmfSolver<float> solver, Matrix<float> w, Matrix<float> h) =>
        solver.Solve(_single.Value, w, h);
}

internal sealed record SparseCase(SparseMatrix<double> M, int Rank) : NmfCase(M.Rows, M.Columns, Rank)
{
    private readonly Lazy<SparseMatrix<float>> _single =
        new(() => M.WithValues(Array.ConvertAll(M.Values.ToArray(), value => (float)value)));

    protected override double Sum => TensorPrimitives.Sum(M.Values);

    public override void Write(Folder folder) => folder.Write("m", M);

    protected override double RelativeError(Matrix<double> w, Matrix<double> h) => Accuracy<double>.NmfError(M, w, h);

    /// <summary>
    /// Kullback-Leibler: the whole model as if every entry were zero, and then what the others change.
    /// </summary>
    protected override double Divergence(Matrix<double> rowsOfW, Matrix<double> h)
    {
        double Component(int k) =>
            Enumerable.Range(0, Rows).Sum(i => rowsOfW[k, i]) * Enumerable.Range(0, Columns).Sum(j => h[k, j]);
        double Change(int j) => Enumerable.Range(M.Starts[j], M.Starts[j + 1] - M.Starts[j]).Sum(entry =>
        {
            double y = TensorPrimitives.Dot<double>(rowsOfW.Column(M.Indices[entry]), h.Column(j));
            return Cost(M.Values[entry], y) - y;
        });
        return Enumerable.Range(0, Rank).Sum(Component) + Enumerable.Range(0, Columns).Sum(Change);
    }

    protected override FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h) =>
        solver.Solve(M, w, h);

    protected override FactorizationResult Solve(NmfSolver<float> solver, Matrix<float> w, Matrix<float> h) =>
        solver.Solve(_single.Value, w, h);
}
