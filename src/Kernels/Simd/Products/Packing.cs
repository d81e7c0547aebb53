using System.Runtime.InteropServices;

namespace Hpc.Kernels.Simd;

/// <summary>Copies blocks of A and B into the panels that the microkernel streams.</summary>
internal static unsafe class Packing<T, TVector>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    /// <summary>
    /// The height of the next panel, in vectors, when <paramref name="rows"/> remain. Four split as two and two,
    /// because a panel of one has too few sums to hide their latency.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static int Height(int rows)
    {
        int vectors = (rows + TVector.Count - 1) / TVector.Count;
        return vectors == 4 ? 2 : Math.Min(vectors, 3);
    }

    /// <summary>Packs panel after panel, padding the last with zeros.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Pack(Strided<T> a, int rows, int depth, T* packed)
    {
        // A strip of columns at a time, so that a column-major A is read along its cache lines.
        int strip = a.RowStride == 1 ? 16 : depth;
        for (int k = 0; k < depth; k += strip)
        {
            for (int row = 0, height; row < rows; row += height)
            {
                height = Height(rows - row) * TVector.Count;
                T* panel = packed + row * depth + k * height;
                PackPanel(a.From(row, k), Math.Min(height, rows - row), Math.Min(strip, depth - k), panel, height);
            }
        }
    }

    /// <summary>Packs whole groups of columns of a row-major B, group after group.</summary>
    [MethodImpl(Compile.Hot)]
    public static void PackRows<TWidth>(Strided<T> b, nint depth, nint groups, T* packed)
        where TWidth : struct, IConstant
    {
        T* row = b.First;
        for (nint k = 0, size = depth * TWidth.Value; k < depth; k++, row += b.RowStride, packed += TWidth.Value)
        {
            T* from = row, to = packed;
            for (T* end = row + groups * TWidth.Value; from < end; from += TWidth.Value, to += size)
            {
                Unsafe.CopyBlockUnaligned(to, from, (uint)(TWidth.Value * sizeof(T)));
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void PackPanel(Strided<T> a, nint rows, nint depth, T* panel, nint height)
    {
        if (a.RowStride != 1)
        {
            if (rows < height)
            {
                NativeMemory.Clear(panel, (nuint)(height * depth * sizeof(T)));
            }

            SimdBackend<T, TVector>.Transpose(a.First, a.RowStride, depth, rows, panel, height);
            return;
        }

        T* column = a.First;
        for (nint k = 0; k < depth; k++, column += a.ColumnStride, panel += height)
        {
            nint i = 0;
            for (; i <= rows - TVector.Count; i += TVector.Count)
            {
                TVector.Load(column + i).Store(panel + i);
            }

            if (i < rows)
            {
                TVector.Load(column + i, rows - i).Store(panel + i);
            }
        }
    }
}
