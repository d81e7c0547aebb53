using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>Managed memory that starts on a cache line.</summary>
internal readonly unsafe struct AlignedMemory
{
    public const int LineBytes = 64;

    /// <summary>
    /// Pinned memory is slow to allocate, and only a full collection frees it. Up to this many bytes, that costs more
    /// than it does to lose the alignment if the collector moves them.
    /// </summary>
    private const int MaxUnpinned = 32 << 10;

    // An array of lines, not of elements, lifts the limit of 2³¹ elements.
    private readonly Line[] _lines;
    private readonly int _offset;

    /// <summary>Allocates memory that is pinned, unless it is small.</summary>
    public AlignedMemory(long bytes, bool clear)
        : this(MemoryLimit.Allocate<Line>(LinesFor(bytes), pinned: bytes > MaxUnpinned), bytes, clear)
    {
    }

    /// <summary>
    /// Takes memory that is not pinned, which is quicker. The collector may move it off its alignment.
    /// </summary>
    public AlignedMemory(long bytes, PooledArrays? pool)
        : this(PooledArrays.Rent<Line>(pool, LinesFor(bytes)), bytes, clear: false)
    {
    }

    private AlignedMemory(Line[] lines, long bytes, bool clear)
    {
        _lines = lines;
        nint address = (nint)Unsafe.AsPointer(ref _lines[0]);
        _offset = (int)(-address & (LineBytes - 1));
        if (bytes >= Pages.HugePageBytes)
        {
            // Huge pages cut page faults on first touch, and TLB misses when descent jumps between columns.
            Pages.Advise(address, bytes, Pages.HugePageBytes, Pages.Advice.Huge);
        }

        if (clear)
        {
            Array.Clear(_lines);
        }
    }

    [MethodImpl(Compile.Inline)]
    public ref T First<T>() =>
        ref Unsafe.As<Line, T>(ref Unsafe.AddByteOffset(ref MemoryMarshal.GetArrayDataReference(_lines), _offset));

    private static int LinesFor(long bytes) => (int)Math.Min(bytes / LineBytes + 2, int.MaxValue);

    [InlineArray(LineBytes / sizeof(long))]
    private struct Line
    {
        private long _element;
    }
}
