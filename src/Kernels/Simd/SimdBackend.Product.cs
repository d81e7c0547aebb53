using System.Diagnostics;

namespace Hpc.Kernels.Simd;

internal sealed partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void Multiply(
        T factor, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, ProductMode mode, int threads = 1)
    {
        Debug.Assert((a.Rows, a.Columns, b.Columns) == (c.Rows, b.Rows, c.Columns));
        if (a.Columns == 0 || c.Rows == 0 || c.Columns == 0)
        {
            if ((mode & ProductMode.Add) == 0)
            {
                c.Fill(T.Zero);
            }
        }
        else if ((mode & ProductMode.Lower) == 0 && IsFasterTransposed(c, a.Columns))
        {
            BlockedProduct<T, TVector>.Run(factor, b.Transpose(), a.Transpose(), c.Transpose(), mode, threads);
        }
        else
        {
            BlockedProduct<T, TVector>.Run(factor, a, b, c, mode, threads);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void MultiplyPadded(
        T factor, int rows, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, bool add, int threads)
    {
        if (!ThinProduct<T, TVector>.Suits(rows, b))
        {
            base.MultiplyPadded(factor, rows, a, b, c, add, threads);
            return;
        }

        if (!add)
        {
            c.Fill(T.Zero);
        }

        ThinProduct<T, TVector>.Run(factor, a.Slice(0, 0, rows, a.Columns), b, c.Slice(0, 0, rows, c.Columns), threads);
    }

    /// <summary>
    /// Tiles run down the contiguous side of C, unless the other side is skinny and the sums are long. Then packing the
    /// small operand in place of the large one saves more than the scattered stores cost.
    /// </summary>
    private static bool IsFasterTransposed(MatrixView<T> c, int depth)
    {
        MatrixView<T> stored = c.AsStored;
        bool across = stored.Columns <= Tuning.Skinny && stored.Rows > 2 * stored.Columns && depth >= Tuning.Skinny;
        return across != c.IsRowMajor;
    }
}
