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

    [MethodImpl(Compile.Inline)]
    public static void Prefetch(void* start, nint bytes)
    {
        for (nint offset = 0; offset < bytes; offset += AlignedMemory.LineBytes)
        {
            Prefetch((byte*)start + offset);
        }
    }
}
