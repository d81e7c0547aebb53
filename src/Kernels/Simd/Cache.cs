using System.Runtime.Intrinsics.X86;

namespace Hpc.Kernels.Simd;

/// <summary>Cache hints. They never fault, whatever the address, and do nothing off x86.</summary>
internal static unsafe class Cache
{
    [MethodImpl(Compile.Inline)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Fetches some rows of the columns that follow a matrix, as many as it has.</summary>
    [MethodImpl(Compile.Hot)]
    public static void PrefetchNext<T>(in ReadOnlyMatrixView<T> matrix, nint top, nint rows)
        where T : unmanaged
    {
        nint down = matrix.IsRowMajor ? matrix.LeadingDimension : 1;
        nint across = matrix.IsRowMajor ? 1 : matrix.LeadingDimension;
        T* first = (T*)Unsafe.AsPointer(ref matrix.First) + matrix.Columns * across + top * down;
        nint runs = matrix.IsRowMajor ? rows : rows == across ? 1 : matrix.Columns;
        nint length = matrix.IsRowMajor ? matrix.Columns : rows == across ? rows * matrix.Columns : rows;
        for (; runs > 0; runs--, first += matrix.LeadingDimension)
        {
            Prefetch(first, length * sizeof(T));
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Prefetch(void* start, nint bytes)
    {
        for (nint offset = 0; offset < bytes; offset += AlignedMemory.LineBytes)
        {
            Prefetch((byte*)start + offset);
        }
    }
}
