using System.Numerics.Tensors;

namespace Hpc.Bench.Race;

/// <summary>A dense or sparse matrix, and the rank to factorise it at.</summary>
internal abstract record NmfCase(int Rows, int Columns, int Rank)
{
    public string Size => $"{Show.Shape(Rows, Columns)} rank {Rank}";

    protected abstract double Sum { get; }

    public (Matrix<double> W, Matrix<double> H) Start(int seed) => Problems<double>.NmfStart(Rows, Columns, Rank, Sum, seed);

    /// <summary>Creates a solver, and solves from a copy of the start.</summary>
    public NmfSolution<double> Factorize(Matrix<double> startW, Matrix<double> startH, NmfOptions options)
    {
        Matrix<double> w = new(startW), h = new(startH);
        return new(w, h, Solve(new NmfSolver<double>(Rows, Columns, Rank, options), w, h));
    }

    public abstract void Write(Folder folder);

    public abstract double Error(Matrix<double> w, Matrix<double> h);

    protected abstract FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h);
}

internal sealed record DenseCase(Matrix<double> M, int Rank) : NmfCase(M.Rows, M.Columns, Rank)
{
    protected override double Sum => M.Sum();

    public override void Write(Folder folder) => folder.Write("m", M);

    public override double Error(Matrix<double> w, Matrix<double> h) => Accuracy<double>.NmfError(M, w, h);

    protected override FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h) =>
        solver.Solve(M, w, h);
}

internal sealed record SparseCase(SparseMatrix<double> M, int Rank) : NmfCase(M.Rows, M.Columns, Rank)
{
    protected override double Sum => TensorPrimitives.Sum(M.Values);

    public override void Write(Folder folder) => folder.Write("m", M);

    public override double Error(Matrix<double> w, Matrix<double> h) => Accuracy<double>.NmfError(M, w, h);

    protected override FactorizationResult Solve(NmfSolver<double> solver, Matrix<double> w, Matrix<double> h) =>
        solver.Solve(M, w, h);
}
