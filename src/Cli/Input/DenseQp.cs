using System.Runtime.CompilerServices;

namespace Hpc.Cli;

/// <summary>The memory that a QP takes once it is dense.</summary>
internal static class DenseQp
{
    private const double GiB = 1 << 30;

    /// <summary>The solver makes a check of its own, but only after sparse Q and A have been expanded for it.</summary>
    public static void RequireMemory<T>(int variables, int rows, int inequalities)
    {
        // Q and A, and the solver's Hessian and its factor, in which each inequality is one more variable.
        double order = (double)variables + inequalities;
        double bytes = (variables * ((double)variables + rows) + 2 * order * order) * Unsafe.SizeOf<T>();
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (bytes > available)
        {
            throw new InsufficientMemoryException(
                $"A dense QP with {variables} variables and {rows} rows needs {bytes / GiB:N1} GiB of memory, " +
                $"and this process can use {available / GiB:N1} GiB.");
        }
    }
}
