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

    public static string Describe(double bytes, string subject)
    {
        double needed = bytes / (1 << 30), available = (double)Available / (1 << 30);
        return FormattableString.Invariant(
            $"{subject} needs {needed:N1} GiB of memory, and this process can use {available:N1} GiB.");
    }
}
