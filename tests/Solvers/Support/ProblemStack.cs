namespace Hpc.Solvers.Tests;

/// <summary>Problems with a matrix each, in the storage of C or of Fortran.</summary>
internal sealed class ProblemStack<T>(double[][,] matrices, double[][] vectors, bool isRowMajor = true)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] _shape = [matrices.Length, matrices[0].Rows(), matrices[0].Columns()];
    private readonly T[] _entries = isRowMajor
        ? matrices.SelectMany(Entries).ToArray().As<T>()
        : matrices.Select(matrix => matrix.Transposed().Entries()).ToArray().AsTable().Transposed().Entries().As<T>();

    private readonly Matrix<T> _vectors = (isRowMajor ? vectors.AsTable().Transposed() : vectors.AsTable()).As<T>();
    private readonly T[] _x = new T[matrices.Length * matrices[0].Columns()];

    public T[] Output => _x;

    public ReadOnlyTensorView<T> Matrices => new(_entries, _shape, isRowMajor);

    public ReadOnlyMatrixView<T> Vectors => isRowMajor ? _vectors.View.Transpose() : _vectors.View;

    public MatrixView<T> X => isRowMajor ? new MatrixView<T>(_x, _shape[2], _shape[0]).Transpose() : new(_x, _shape[0], _shape[2]);

    public double[] Answer(int k) => Vector(_shape[2], j => double.CreateTruncating(X[k, j]));

    public void StartAt(double[] start) => Table(_shape[0], _shape[2], (_, j) => start[j]).As<T>().View.CopyTo(X);

    public NnlsResult[] Solve(NnlsStackSolver<T> solver, Bounds<T> bounds = default)
    {
        var results = new NnlsResult[_shape[0]];
        solver.Solve(Matrices, Vectors, X, bounds, results);
        return results;
    }

    public NqpResult[] Solve(NqpStackSolver<T> solver, Bounds<T> bounds = default)
    {
        var results = new NqpResult[_shape[0]];
        solver.Solve(Matrices, Vectors, X, bounds, results);
        return results;
    }

    private static double[] Entries(double[,] matrix) => matrix.Entries();
}
