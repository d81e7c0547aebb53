namespace Hpc.Solvers.Tests;

/// <summary>A matrix that shows only its products, and counts them. Another matrix may pose as its transpose.</summary>
internal sealed class MatrixProducts<T>(double[,] a, double[,]? transposed = null) : ILinearOperator<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SparseMatrix<T> _forward = a.AsSparse<T>(), _backward = (transposed ?? a.Transposed()).AsSparse<T>();

    public int Rows => a.Rows();

    public int Columns => a.Columns();

    public int Count { get; private set; }

    public void Multiply(ReadOnlySpan<T> x, Span<T> result) => Multiply(_forward, x, result);

    public void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result) => Multiply(_backward, y, result);

    private void Multiply(SparseMatrix<T> matrix, ReadOnlySpan<T> x, Span<T> result)
    {
        Count++;
        KernelSet.For<T>().Multiply(matrix, x, result);
    }
}
