using System.Numerics.Tensors;

namespace Hpc.Bench;

/// <summary>Conveniences for whole matrices.</summary>
internal static class Matrices
{
    /// <summary>Applies a function to each entry, column by column.</summary>
    public static Matrix<TResult> Map<T, TResult>(this Matrix<T> matrix, Func<T, TResult> function)
        where T : unmanaged
        where TResult : unmanaged
    {
        var result = new Matrix<TResult>(matrix.Rows, matrix.Columns);
        for (int j = 0; j < matrix.Columns; j++)
        {
            Array.ConvertAll(matrix.Column(j).ToArray(), function.Invoke).CopyTo(result.Column(j));
        }

        return result;
    }

    public static double Sum(this Matrix<double> matrix) =>
        Enumerable.Range(0, matrix.Columns).Sum(j => TensorPrimitives.Sum<double>(matrix.Column(j)));

    /// <summary>A·x, with none of the library's kernels.</summary>
    public static double[] Times(this SparseMatrix<double> a, double[] x)
    {
        double[] result = new double[a.Rows];
        for (int run = 0; run + 1 < a.Starts.Length; run++)
        {
            for (int k = a.Starts[run]; k < a.Starts[run + 1]; k++)
            {
                (int i, int j) = a.IsRowMajor ? (run, a.Indices[k]) : (a.Indices[k], run);
                result[i] += a.Values[k] * x[j];
            }
        }

        return result;
    }

    public static Matrix<T> Pick<T>(this Matrix<T> matrix, IEnumerable<int> columns)
        where T : unmanaged => FromColumns([.. columns.Select(j => matrix.Column(j).ToArray())]);

    public static Matrix<T> FromColumns<T>(params T[][] columns)
        where T : unmanaged
    {
        var result = new Matrix<T>(columns[0].Length, columns.Length);
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j].CopyTo(result.Column(j));
        }

        return result;
    }
}
