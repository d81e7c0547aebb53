using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>A read-only view of a dense tensor of any order, whose entries lie together in one span.</summary>
/// <typeparam name="T">The element type.</typeparam>
public readonly ref struct ReadOnlyTensorView<T>
    where T : unmanaged
{
    /// <summary>Views <paramref name="data"/> as a tensor.</summary>
    /// <param name="data">The entries.</param>
    /// <param name="shape">The size of each mode.</param>
    /// <param name="isRowMajor">
    /// True if the last index varies fastest, as in C# and NumPy. False if the first does, as in MATLAB and R.
    /// </param>
    public ReadOnlyTensorView(ReadOnlySpan<T> data, ReadOnlySpan<int> shape, bool isRowMajor = true)
    {
        double count = 1;
        foreach (int size in shape)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(size, nameof(shape));
            count *= size;
        }

        if (count != data.Length)
        {
            throw new ArgumentException(
                $"A {string.Join('×', shape.ToArray())} tensor has {count} entries, but data has {data.Length}.",
                nameof(data));
        }

        Data = data;
        Shape = shape;
        IsRowMajor = isRowMajor;
    }

    /// <summary>The entries, in the order of storage.</summary>
    public ReadOnlySpan<T> Data { get; }

    /// <summary>The size of each mode.</summary>
    public ReadOnlySpan<int> Shape { get; }

    /// <summary>Whether the last index, not the first, varies fastest.</summary>
    public bool IsRowMajor { get; }

    /// <inheritdoc cref="ReadOnlyMatrixView{T}.Null"/>
    internal bool IsNull { get; private init; }

    /// <summary>Views a three-way array without copying its entries.</summary>
    public static implicit operator ReadOnlyTensorView<T>(T[,,] array) => Of(array);

    /// <summary>Views a four-way array without copying its entries.</summary>
    public static implicit operator ReadOnlyTensorView<T>(T[,,,] array) => Of(array);

    private static ReadOnlyTensorView<T> Of(Array array)
    {
        if (array is null)
        {
            return new() { IsNull = true };
        }

        ref T first = ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(array));
        int[] shape = [.. Enumerable.Range(0, array.Rank).Select(array.GetLength)];
        return new(MemoryMarshal.CreateReadOnlySpan(ref first, array.Length), shape);
    }
}
