namespace Hpc.Kernels;

/// <summary>Refuses, before anything is allocated, a job that cannot fit in memory.</summary>
internal static class MemoryLimit
{
    private static readonly long Available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static void Require(double bytes, string subject)
    {
        if (bytes > Available)
        {
            double needed = bytes / (1 << 30), available = (double)Available / (1 << 30);
            throw new InsufficientMemoryException(FormattableString.Invariant(
                $"{subject} needs {needed:N1} GiB of memory, and this process can use {available:N1} GiB."));
        }
    }
}
