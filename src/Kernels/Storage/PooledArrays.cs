using System.Buffers;

namespace Hpc.Kernels;

/// <summary>
/// Large arrays borrowed for the length of one call. A few megabytes of new ones would cost a full collection, which
/// takes as long as a small sparse solve.
/// </summary>
internal sealed class PooledArrays : IDisposable
{
    /// <summary>
    /// Smaller arrays are not on the large object heap. Larger ones belong to solves that can afford them.
    /// </summary>
    private const int MinBytes = 85_000, MaxBytes = 4 << 20;

    private readonly List<(Array Array, Action<Array> Repay)> _borrowed = [];

    /// <summary>An uninitialised array of at least some length. Without a pool, the caller owns it.</summary>
    public static T[] Rent<T>(PooledArrays? pool, int length)
        where T : unmanaged
    {
        if (pool is null || (long)length * Unsafe.SizeOf<T>() is < MinBytes or > MaxBytes)
        {
            return MemoryLimit.Allocate<T>(length, pinned: false);
        }

        T[] array = ArrayPool<T>.Shared.Rent(length);
        pool._borrowed.Add((array, static array => ArrayPool<T>.Shared.Return((T[])array)));
        return array;
    }

    /// <summary>Gives everything back. None of it may be used again.</summary>
    public void Dispose()
    {
        _borrowed.ForEach(static loan => loan.Repay(loan.Array));
        _borrowed.Clear();
    }
}
