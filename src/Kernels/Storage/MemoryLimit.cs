namespace Hpc.Kernels;

/// <summary>Refuses, before anything is allocated, a job that cannot fit in memory.</summary>
internal static class MemoryLimit
{
    private static readonly long Available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static bool Allows(double bytes) => bytes <= Available;

    public static void Require(double bytes, string subject)
    {
        if (!Allows(bytes))
        {
            throw new InsufficientMemoryException(Describe(bytes, subject));
        }
    }

    /// <summary>An array with anything in it.</summary>
    /// <exception cref="InsufficientMemoryException">What is left of the memory is too little.</exception>
    public static T[] Allocate<T>(int length, bool pinned)
        where T : unmanaged
    {
        try
        {
            return GC.AllocateUninitializedArray<T>(length, pinned);
        }
        catch (OutOfMemoryException failure)
        {
            throw Exhausted(failure);
        }
    }

    /// <summary>The documented exception for an allocation that failed although it was not refused.</summary>
    public static InsufficientMemoryException Exhausted(OutOfMemoryException failure) =>
        failure as InsufficientMemoryException
        ?? new($"The problem needs more than the {Size(Available)} of memory that this process can use.", failure);

    public static string Describe(double bytes, string subject) =>
        $"{subject} needs {Size(bytes)} of memory, and this process can use {Size(Available)}.";

    private static string Size(double bytes) => FormattableString.Invariant(
        bytes < 1 << 30 ? $"{bytes / (1 << 20):N0} MiB" : (FormattableString)$"{bytes / (1 << 30):N1} GiB");
}
