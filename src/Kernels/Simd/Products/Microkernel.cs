namespace Hpc.Kernels.Simd;

/// <summary>What one call of the microkernel works on.</summary>
internal unsafe struct Tile<T>
    where T : unmanaged
{
    /// <summary>A packed panel of A: for each step of the sum, one to three vectors.</summary>
    public T* A;

    /// <summary>B, packed or where it lies. Its entries are broadcast, so any strides serve.</summary>
    public Strided<T> B;

    /// <summary>The last column of B that exists. Columns of the tile past it repeat it, and are thrown away.</summary>
    public nint LastColumn;

    /// <summary>Entries of B that a later tile needs, to be fetched on the way: one for each step of the sum.</summary>
    public T* Ahead;

    public nint AheadStride;

    /// <summary>The length of the sum. At least 1.</summary>
    public nint Depth;

    public T* C;
    public nint CStride;
    public T Factor;
    public bool Add;
}

/// <summary>The innermost loop of the matrix product: a tile of C that stays in registers for the whole sum.</summary>
internal static unsafe class Microkernel<T, TVector>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    /// <summary>Computes a tile of <typeparamref name="THeight"/> vectors by four or eight columns.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Run<THeight, TWidth>(in Tile<T> tile)
        where THeight : struct, IConstant
        where TWidth : struct, IConstant
    {
        Strip<T, TVector, THeight> c0 = default, c1 = default, c2 = default, c3 = default;
        Strip<T, TVector, THeight> c4 = default, c5 = default, c6 = default, c7 = default;
        T* a = tile.A, ahead = tile.Ahead;
        T* b0 = tile.B.First, b1 = ColumnOfB(tile, 1), b2 = ColumnOfB(tile, 2), b3 = ColumnOfB(tile, 3);
        T* b4 = null, b5 = null, b6 = null, b7 = null;
        if (TWidth.Value > 4)
        {
            b4 = ColumnOfB(tile, 4);
            b5 = ColumnOfB(tile, 5);
            b6 = ColumnOfB(tile, 6);
            b7 = ColumnOfB(tile, 7);
        }

        nint k = 0, stride = tile.B.RowStride, aheadStride = tile.AheadStride * sizeof(T);
        T* end = a + tile.Depth * THeight.Value * TVector.Count;
        do
        {
            var panel = Strip<T, TVector, THeight>.Load(a);
            Cache.Prefetch(ahead);
            ahead = (T*)((byte*)ahead + aheadStride);
            c0.Add(panel, TVector.Broadcast(b0[k]));
            c1.Add(panel, TVector.Broadcast(b1[k]));
            c2.Add(panel, TVector.Broadcast(b2[k]));
            c3.Add(panel, TVector.Broadcast(b3[k]));
            if (TWidth.Value > 4)
            {
                c4.Add(panel, TVector.Broadcast(b4[k]));
                c5.Add(panel, TVector.Broadcast(b5[k]));
                c6.Add(panel, TVector.Broadcast(b6[k]));
                c7.Add(panel, TVector.Broadcast(b7[k]));
            }

            k += stride;
            a += THeight.Value * TVector.Count;
        }
        while (a < end);

        TVector factor = TVector.Broadcast(tile.Factor);
        T* c = tile.C;
        stride = tile.CStride;
        c0.Finish(factor, c, tile.Add);
        c1.Finish(factor, c += stride, tile.Add);
        c2.Finish(factor, c += stride, tile.Add);
        c3.Finish(factor, c += stride, tile.Add);
        if (TWidth.Value > 4)
        {
            c4.Finish(factor, c += stride, tile.Add);
            c5.Finish(factor, c += stride, tile.Add);
            c6.Finish(factor, c += stride, tile.Add);
            c7.Finish(factor, c + stride, tile.Add);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static T* ColumnOfB(in Tile<T> tile, nint column) =>
        tile.B.First + Math.Min(column, tile.LastColumn) * tile.B.ColumnStride;
}
