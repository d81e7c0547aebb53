namespace Hpc.Kernels;

/// <summary>
/// Each thread's working memory for packed panels and interleaved problems. A kernel may use all of it, so nothing in
/// it survives a call to another kernel that uses it.
/// </summary>
internal static unsafe class Scratch
{
    /// <summary>Enough for a packed block that fills most of a 512 KB level-two cache.</summary>
    public const int UsualBytes = 384 << 10;

    [ThreadStatic]
    private static AlignedMemory _memory;

    [ThreadStatic]
    private static long _capacity;

    /// <summary>Allocates this thread's memory if it has none, so that later calls allocate nothing.</summary>
    public static void Reserve() => _ = Get<byte>(UsualBytes);

    [MethodImpl(Compile.Hot)]
    public static T* Get<T>(long count)
        where T : unmanaged
    {
        long bytes = Math.Max(count * sizeof(T), UsualBytes);
        if (bytes > _capacity)
        {
            (_memory, _capacity) = (new AlignedMemory(bytes, clear: false), bytes);
        }

        return (T*)Unsafe.AsPointer(ref _memory.First<T>());
    }
}
