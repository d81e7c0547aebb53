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

    /// <summary>The address of the memory, which is pinned. A thread finds a number faster than an object.</summary>
    [ThreadStatic]
    private static nint _first;

    /// <summary>Allocates this thread's memory if it has none, so that later calls allocate nothing.</summary>
    public static void Reserve() => _ = Get<byte>(UsualBytes);

    [MethodImpl(Compile.Inline)]
    public static T* Get<T>(long count)
        where T : unmanaged =>
        (T*)(count * sizeof(T) < _capacity ? _first : Grow(Math.Max(count * sizeof(T), UsualBytes) + 1));

    private static nint Grow(long bytes)
    {
        (_memory, _capacity) = (new AlignedMemory(bytes, clear: false), bytes);
        return _first = (nint)Unsafe.AsPointer(ref _memory.First<byte>());
    }
}
