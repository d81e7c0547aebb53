namespace Hpc.Solvers.Tests;

/// <summary>Takes plain arrays to the library's types and precisions, and back.</summary>
internal static class Conversions
{
    public static SparseMatrix<T> AsSparse<T>(this double[,] a)
        where T : unmanaged, INumberBase<T> => SparseMatrix.FromDense<T>(a.As<T>());

    public static T[] As<T>(this double[] x)
        where T : INumberBase<T> => [.. x.Select(T.CreateTruncating)];

    public static double[] Widened<T>(this T[] x)
        where T : INumberBase<T> => [.. x.Select(double.CreateTruncating)];

    /// <summary>A column-major copy.</summary>
    public static Matrix<T> As<T>(this double[,] a)
        where T : unmanaged, INumberBase<T>
    {
        var matrix = new Matrix<T>(a.Rows(), a.Columns());
        for (int j = 0; j < matrix.Columns; j++)
        {
            a.Column(j).As<T>().CopyTo(matrix.Column(j));
        }

        return matrix;
    }

    public static double[,] Widened<T>(this Matrix<T> a)
        where T : unmanaged, INumberBase<T> => Table(a.Rows, a.Columns, (i, j) => double.CreateTruncating(a[i, j]));
}
