namespace Hpc.Kernels;

/// <summary>Creates sparse tensors.</summary>
public static class SparseTensor
{
    /// <summary>The bits of an index that one pass of the radix sort takes.</summary>
    private const int DigitBits = 16;

    /// <summary>Builds a tensor from a copy of entries in any order. Entries at one position are added.</summary>
    /// <param name="shape">The size of each mode.</param>
    /// <param name="indices">For each mode, the index of every entry along it, from 0.</param>
    /// <param name="values">The value of each entry.</param>
    /// <exception cref="ArgumentException">The lengths differ, or an index is outside the shape.</exception>
    public static SparseTensor<T> FromEntries<T>(
        ReadOnlySpan<int> shape, IReadOnlyList<int[]> indices, ReadOnlySpan<T> values)
        where T : unmanaged, INumberBase<T>
    {
        ArgumentNullException.ThrowIfNull(indices);
        ArgumentOutOfRangeException.ThrowIfZero(shape.Length, nameof(shape));
        if (indices.Count != shape.Length)
        {
            throw new ArgumentException(
                $"indices has {indices.Count} arrays, but must have one for each of the {shape.Length} modes.",
                nameof(indices));
        }

        for (int mode = 0; mode < shape.Length; mode++)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(shape[mode], nameof(shape));
            ArgumentNullException.ThrowIfNull(indices[mode], nameof(indices));
            Require.Length<int>(indices[mode], values.Length, $"{nameof(indices)}[{mode}]");
            int outside = shape[mode] == 0 && values.Length > 0 ? 0
                : indices[mode].AsSpan().IndexOfAnyExceptInRange(0, shape[mode] - 1);
            if (outside >= 0)
            {
                throw new ArgumentException(
                    $"indices[{mode}][{outside}] is {indices[mode][outside]}, but mode {mode} has size " +
                    $"{shape[mode]}. Indices start at 0.",
                    nameof(indices));
            }
        }

        return Adopt<T>([.. shape], [.. indices.Select(own => (int[])own.Clone())], [.. values], values.Length);
    }

    /// <summary>The same entries as a tensor of two modes.</summary>
    internal static SparseTensor<T> Of<T>(SparseMatrix<T> matrix)
        where T : unmanaged, INumberBase<T>
    {
        int[] majors = SparseMatrix.ExpandStarts(matrix.Starts), minors = [.. matrix.Indices];
        int[][] indices = matrix.IsRowMajor ? [majors, minors] : [minors, majors];
        return Adopt<T>([matrix.Rows, matrix.Columns], indices, [.. matrix.Values], majors.Length);
    }

    /// <summary>Takes over arrays whose first entries are valid, and sorts and adds those in place.</summary>
    [MethodImpl(Compile.Hot)]
    internal static SparseTensor<T> Adopt<T>(int[] shape, int[][] indices, T[] values, int count)
        where T : unmanaged, INumberBase<T>
    {
        int sorted = 1;
        while (sorted < count && Compare(indices, sorted - 1, sorted) <= 0)
        {
            sorted++;
        }

        if (sorted < count)
        {
            Sort(shape, indices, values, count);
        }

        int distinct = 0;
        for (int k = 0; k < count; k++)
        {
            if (distinct > 0 && Compare(indices, distinct - 1, k) == 0)
            {
                values[distinct - 1] += values[k];
                continue;
            }

            foreach (int[] own in indices)
            {
                own[distinct] = own[k];
            }

            values[distinct++] = values[k];
        }

        return new(shape, indices, values, distinct);
    }

    [MethodImpl(Compile.Inline)]
    private static int Compare(int[][] indices, int first, int second)
    {
        foreach (int[] own in indices)
        {
            if (own[first] != own[second])
            {
                return own[first] - own[second];
            }
        }

        return 0;
    }

    /// <summary>A radix sort, from the last digit of the last index.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Sort<T>(int[] shape, int[][] indices, T[] values, int count)
        where T : unmanaged
    {
        const int Mask = (1 << DigitBits) - 1;
        int[] order = [.. Enumerable.Range(0, count)], spare = new int[count];
        for (int mode = shape.Length - 1; mode >= 0; mode--)
        {
            for (int shift = 0; shift < 32 && (shape[mode] - 1) >> shift > 0; shift += DigitBits)
            {
                int[] keys = indices[mode], starts = new int[Math.Min((shape[mode] - 1) >> shift, Mask) + 2];
                foreach (int key in keys.AsSpan(0, count))
                {
                    starts[(key >> shift & Mask) + 1]++;
                }

                for (int digit = 1; digit < starts.Length; digit++)
                {
                    starts[digit] += starts[digit - 1];
                }

                foreach (int k in order)
                {
                    spare[starts[keys[k] >> shift & Mask]++] = k;
                }

                (order, spare) = (spare, order);
            }
        }

        Array.ForEach(indices, own => Permute(own, order, spare));
        Permute(values, order, new T[count]);
    }

    [MethodImpl(Compile.Hot)]
    private static void Permute<TItem>(TItem[] items, int[] order, TItem[] work)
    {
        for (int k = 0; k < order.Length; k++)
        {
            work[k] = items[order[k]];
        }

        work.CopyTo(items, 0);
    }
}
