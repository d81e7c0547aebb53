namespace Hpc.Kernels;

/// <summary>
/// Products of a sparse matrix with a vector. They are the same for every back end: a few scattered entries at a time
/// give SIMD nothing to work on.
/// </summary>
internal static unsafe class SparseProducts
{
    /// <summary>result = A·x.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Product<T>(this SparseMatrix<T> a, ReadOnlySpan<T> x, Span<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (int* starts = a.Starts, indices = a.Indices)
        fixed (T* values = a.Values, input = x, output = result)
        {
            if (a.IsRowMajor)
            {
                for (nint i = 0, rows = a.Rows; i < rows; i++)
                {
                    output[i] = Gather(indices, values, starts[i], starts[i + 1], input);
                }

                return;
            }

            result.Clear();
            for (nint j = 0, columns = a.Columns; j < columns; j++)
            {
                Scatter(indices, values, starts[j], starts[j + 1], input[j], output);
            }
        }
    }

    /// <summary>For each entry of A·x, the largest magnitude among the terms that it sums.</summary>
    [MethodImpl(Compile.Hot)]
    public static void LargestTerms<T>(this SparseMatrix<T> a, ReadOnlySpan<T> x, Span<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        result.Clear();
        fixed (int* starts = a.Starts, indices = a.Indices)
        fixed (T* values = a.Values, input = x, output = result)
        {
            for (nint run = 0, runs = a.Starts.Length - 1, k = 0; run < runs; run++)
            {
                nint end = starts[run + 1];
                if (a.IsRowMajor)
                {
                    T largest = T.Zero;
                    for (; k < end; k++)
                    {
                        largest = T.MaxNative(largest, T.Abs(values[k] * input[indices[k]]));
                    }

                    output[run] = largest;
                }
                else
                {
                    for (T factor = input[run]; k < end; k++)
                    {
                        output[indices[k]] = T.MaxNative(output[indices[k]], T.Abs(values[k] * factor));
                    }
                }
            }
        }
    }

    /// <summary>Alternate entries go to two sums, which halves the chain of dependent additions.</summary>
    [MethodImpl(Compile.Inline)]
    private static T Gather<T>(int* indices, T* values, nint k, nint end, T* x)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T even = T.Zero, odd = T.Zero;
        for (; k + 1 < end; k += 2)
        {
            even += values[k] * x[indices[k]];
            odd += values[k + 1] * x[indices[k + 1]];
        }

        return k < end ? even + values[k] * x[indices[k]] + odd : even + odd;
    }

    [MethodImpl(Compile.Inline)]
    private static void Scatter<T>(int* indices, T* values, nint k, nint end, T factor, T* y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (; k < end; k++)
        {
            T* target = y + indices[k];
            *target += values[k] * factor;
        }
    }
}
