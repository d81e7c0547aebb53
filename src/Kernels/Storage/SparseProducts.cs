namespace Hpc.Kernels;

/// <summary>
/// Products of a sparse matrix with a vector. They are the same for every back end: a few scattered entries at a time
/// give SIMD nothing to work on.
/// </summary>
internal static unsafe class SparseProducts
{
    /// <summary>result = A·x.</summary>
    public static void Product<T>(this SparseMatrix<T> a, ReadOnlySpan<T> x, Span<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        result.Clear();
        a.AddProduct(T.One, x, result);
    }

    /// <summary>y += factor·A·x.</summary>
    [MethodImpl(Compile.Hot)]
    public static void AddProduct<T>(this SparseMatrix<T> a, T factor, ReadOnlySpan<T> x, Span<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var runs = new SparseRuns<T>(a);
        if (a.IsRowMajor)
        {
            for (int i = 0; i < y.Length; i++)
            {
                y[i] += factor * runs.Dot(i, x);
            }

            return;
        }

        for (int j = 0; j < x.Length; j++)
        {
            runs.Add(j, factor * x[j], y);
        }
    }

    /// <summary>result += P·x, where P has a one wherever A is not zero.</summary>
    [MethodImpl(Compile.Hot)]
    public static void AddPatternProduct<T>(this SparseMatrix<T> a, ReadOnlySpan<T> x, Span<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (int* starts = a.Starts, indices = a.Indices)
        fixed (T* values = a.Values, input = x, output = result)
        {
            for (nint run = 0, runs = a.Starts.Length - 1, k = 0; run < runs; run++)
            {
                nint end = starts[run + 1];
                if (a.IsRowMajor)
                {
                    T sum = T.Zero;
                    for (; k < end; k++)
                    {
                        sum += values[k] != T.Zero ? input[indices[k]] : T.Zero;
                    }

                    output[run] += sum;
                }
                else
                {
                    for (T term = input[run]; k < end; k++)
                    {
                        T* target = output + indices[k];
                        *target += values[k] != T.Zero ? term : T.Zero;
                    }
                }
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
}
