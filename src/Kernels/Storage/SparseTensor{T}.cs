namespace Hpc.Kernels;

/// <summary>
/// A tensor of any order that stores some of its entries, each with its indices. They are sorted by the first index,
/// then by the second, and so on. <see cref="SparseTensor"/> creates one.
/// </summary>
/// <typeparam name="T">The element type.</typeparam>
public sealed class SparseTensor<T>
    where T : unmanaged
{
    private readonly int[] _shape;
    private readonly int[][] _indices;
    private readonly T[] _values;
    private readonly int _count;

    /// <summary>Takes over arrays whose first entries are sorted and distinct.</summary>
    internal SparseTensor(int[] shape, int[][] indices, T[] values, int count)
    {
        _shape = shape;
        _indices = indices;
        _values = values;
        _count = count;
    }

    /// <summary>The size of each mode.</summary>
    public ReadOnlySpan<int> Shape => _shape;

    /// <summary>The stored entries.</summary>
    public ReadOnlySpan<T> Values => _values.AsSpan(0, _count);

    /// <summary>The index of each stored entry along one mode. Modes and indices count from 0.</summary>
    public ReadOnlySpan<int> Indices(int mode)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(mode);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(mode, _shape.Length);
        return _indices[mode].AsSpan(0, _count);
    }
}
