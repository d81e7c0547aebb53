using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>
/// Hints to Linux about ranges of memory. Elsewhere, or if it refuses one, nothing is lost but speed.
/// </summary>
internal static unsafe class Pages
{
    public const int HugePageBytes = 2 << 20;

    private static readonly nint Madvise = OperatingSystem.IsLinux()
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "madvise", out nint address) ? address : 0;

    public enum Advice
    {
        /// <summary>Pages are let go. If they are touched, a file's are read again, and others are zero.</summary>
        Drop = 4,
        Huge = 14,

        /// <summary>A file's pages are read now, far faster than by touching each.</summary>
        Populate = 22,

        /// <summary>Pages are made ready to write now.</summary>
        PopulateToWrite = 23,
    }

    /// <summary>A pinned array with anything in it, on huge pages if it is large.</summary>
    /// <exception cref="InsufficientMemoryException">What is left of the memory is too little.</exception>
    public static T[] AllocateHuge<T>(int length)
        where T : unmanaged
    {
        T[] array = MemoryLimit.Allocate<T>(length, pinned: true);
        nint first = (nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(array));
        Advise(first, (long)length * sizeof(T), HugePageBytes, Advice.Huge);
        return array;
    }

    /// <summary>
    /// Maps pinned memory that is about to be written, in half the time that a fault on each page takes. Less memory
    /// would not repay the call, and more lies mostly on huge pages.
    /// </summary>
    public static void PrepareToWrite<T>(Span<T> memory)
        where T : unmanaged
    {
        const int MinBytes = 512 << 10, MaxBytes = 2 * HugePageBytes;
        if ((long)memory.Length * sizeof(T) is >= MinBytes and <= MaxBytes and long bytes)
        {
            Advise((nint)Unsafe.AsPointer(ref memory[0]), bytes, Environment.SystemPageSize, Advice.PopulateToWrite);
        }
    }

    /// <summary>Gives back the pages of an array from <see cref="AllocateHuge"/>, whose contents may be lost.</summary>
    public static void Release<T>(T[] array)
        where T : unmanaged
    {
        fixed (T* first = array)
        {
            Advise((nint)first, (long)array.Length * sizeof(T), HugePageBytes, Advice.Drop);
        }
    }

    /// <summary>
    /// Advises on the whole units of a power of two that lie in a range. True if the advice was taken.
    /// </summary>
    public static bool Advise(nint first, long bytes, int unit, Advice advice)
    {
        nint start = (first + unit - 1) & -unit, end = (nint)(first + bytes) & -unit;
        return end > start && Madvise != 0
            && ((delegate* unmanaged<nint, nint, int, int>)Madvise)(start, end - start, (int)advice) == 0;
    }
}
