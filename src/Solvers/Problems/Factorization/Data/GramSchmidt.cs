using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>Classical Gram-Schmidt with reorthogonalisation.</summary>
internal static class GramSchmidt
{
    /// <summary>Makes some columns orthonormal. One that depends on those before it becomes zero.</summary>
    /// <param name="kernels">The kernels.</param>
    /// <param name="columns">This process's rows of the columns.</param>
    /// <param name="work">An entry for each column.</param>
    /// <param name="owners">The processes that hold the rows.</param>
    [MethodImpl(Compile.Hot)]
    public static void Orthonormalize<T>(Backend<T> kernels, MatrixView<T> columns, T[] work, ProcessGroup owners)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int j = 0; j < columns.Columns; j++)
        {
            Deadline.Poll(j, (long)columns.Rows * columns.Columns);
            Span<T> column = columns.Column(j), overlaps = work.AsSpan(0, j);
            double before = owners.Sum(kernels.Dot(column, column).ToDouble()), rounding = 16 * Numbers.Epsilon<T>();
            for (int pass = 0; pass < 2; pass++)
            {
                kernels.Product(columns.ColumnRange(0, j).Transpose(), column, overlaps);
                owners.SumEach(overlaps);
                kernels.AddProduct(-T.One, columns.ColumnRange(0, j), overlaps, column);
            }

            double after = owners.Sum(kernels.Dot(column, column).ToDouble());
            double scale = after > rounding * rounding * before ? 1 / Math.Sqrt(after) : 0;
            kernels.Scale(Numbers.From<T>(scale), column, column);
        }
    }
}
