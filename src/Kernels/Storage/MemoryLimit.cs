namespace Hpc.Kernels;

/// <summary>Refuses, before anything is allocated, a job that cannot fit in memory.</summary>
internal static class MemoryLimit
{
    private static readonly long Available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static void Require(double bytes, string subject)
    {
        if (bytes > Available)
        {
            throw new InsufficientMemoryException(FormattableString.Invariant(
                $"{subject} needs {bytes / (1 << 30):N1} GiB of memory, and this process can use {(double)Available / (1 << 30):N1} GiB."));
        }
    }
}
