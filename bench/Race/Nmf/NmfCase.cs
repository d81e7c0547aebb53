using System.Numerics.Tensors;

namespace Hpc.Bench.Race;

/// <summary>A dense or sparse matrix, and the rank to factorise it at.</summary>
internal abstract record NmfCase(int Rows, int Columns, int Rank)
{
    public string Size => $"{Show.Shape(Rows, Columns)} rank {Rank}";

    public Loss Loss { get; init; }

    protected abstract double Sum { get; }

    public (Matrix<double> W, Matrix<double> H) Start(int seed) =>
        Problems<double>.NmfStart(Rows, Columns, Rank, Sum, seed);

    /// <summary>Creates a solver, and solves from a copy of the start.</summary>
    public NmfSolution<double> Factorize(Matrix<double> startW, Matrix<double> startH, NmfOptions options)
    {
        Matrix<double> w = new(startW), h = new(startH);
        return new(w, h, Solve(new NmfSolver<double>(Rows, Columns, Rank, options with { Loss = Loss }), w, h));
    }

    public abstract void Write(Folder folder);

    /// <summary>The relative error for least squares, and otherwise the loss.</summary>
    public double Error(Matrix<double> w, Matrix<double> h) =>
        Loss == Loss.Frobenius ? RelativeError(w, h) : Divergence(new(w.View.Transpose()), h);

    protected abstract double RelativeError(Matrix<double> w, Matrix<double> h);

    protected abstract double Divergence(Matrix<double> rowsOfW, Matrix<double> h);

    protected double Cost(double m, double y) =>
        Loss == Loss.ItakuraSaito ? m / y - Math.Log(m / y) - 1 : (m > 0 ? m * Math.Log(m / y) : 0) - m + y;

    protected abstract FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h);
}

internal sealed record DenseCase(Matrix<double> M, int Rank) : NmfCase(M.Rows, M.Columns, Rank)
{
    protected override double Sum => M.Sum();

    public override void Write(Folder folder) => folder.Write("m", M);

    protected override double RelativeError(Matrix<double> w, Matrix<double> h) => Accuracy<double>.NmfError(M, w, h);

    protected override double Divergence(Matrix<double> rowsOfW, Matrix<double> h) =>
        Enumerable.Range(0, Columns).Sum(j =>
        Enumerable.Range(0, Rows).Sum(
            i => Cost(M[i, j], TensorPrimitives.Dot<double>(rowsOfW.Column(i), h.Column(j)))));

    protected override FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h) =>
        solver.Solve(M, w, h);
}

internal sealed record SparseCase(SparseMatrix<double> M, int Rank) : NmfCase(M.Rows, M.Columns, Rank)
{
    protected override double Sum => TensorPrimitives.Sum(M.Values);

    public override void Write(Folder folder) => folder.Write("m", M);

    protected override double RelativeError(Matrix<double> w, Matrix<double> h) => Accuracy<double>.NmfError(M, w, h);

    /// <summary>
    /// Kullback-Leibler: the whole model as if every entry were zero, and then what the others change.
    /// </summary>
    protected override double Divergence(Matrix<double> rowsOfW, Matrix<double> h) =>
        Enumerable.Range(0, Rank).Sum(
            k => Enumerable.Range(0, Rows).Sum(i => rowsOfW[k, i]) * Enumerable.Range(0, Columns).Sum(j => h[k, j]))
        + Enumerable.Range(0, Columns).Sum(j => Enumerable.Range(M.Starts[j], M.Starts[j + 1] - M.Starts[j]).Sum(k =>
        {
            double y = TensorPrimitives.Dot<double>(rowsOfW.Column(M.Indices[k]), h.Column(j));
            return Cost(M.Values[k], y) - y;
        }));

    protected override FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h) =>
        solver.Solve(M, w, h);
}
