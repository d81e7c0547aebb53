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

    /// <summary>result = A·B: by columns if both dense matrices are stored so, and otherwise by rows.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Product<T>(
        this SparseMatrix<T> a, Backend<T> kernels, ReadOnlyMatrixView<T> b, MatrixView<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        result.Fill(T.Zero);
        if (!b.IsRowMajor && !result.IsRowMajor)
        {
            for (int j = 0; j < b.Columns; j++)
            {
                a.AddProduct(T.One, b.Column(j), result.Column(j));
            }

            return;
        }

        for (int major = 0; major + 1 < a.Starts.Length; major++)
        {
            for (int k = a.Starts[major]; k < a.Starts[major + 1]; k++)
            {
                (int row, int inner) = a.IsRowMajor ? (major, a.Indices[k]) : (a.Indices[k], major);
                if (b.IsRowMajor && result.IsRowMajor)
                {
                    kernels.AddScaled(a.Values[k], b.AsStored.Column(inner), result.AsStored.Column(row));
                    continue;
                }

                for (int j = 0; j < b.Columns; j++)
                {
                    result[row, j] += a.Values[k] * b[inner, j];
                }
            }
        }
    }

    /// <summary>y += factor·A·x.</summary>
    [MethodImpl(Compile.Hot)]
    public static void AddProduct<T>(this SparseMatrix<T> a, T factor, ReadOnlySpan<T> x, Span<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var vectors = new CompressedVectors<T>(a);
        if (a.IsRowMajor)
        {
            for (int i = 0; i < y.Length; i++)
            {
                y[i] += factor * vectors.Dot(i, x);
            }

            return;
        }

        for (int j = 0; j < x.Length; j++)
        {
            vectors.Add(j, factor * x[j], y);
        }
    }

    /// <summary>y = A·x and magnitudes = |A|·|x|.</summary>
    [MethodImpl(Compile.Hot)]
    public static void ProductWithMagnitudes<T>(
        this SparseMatrix<T> a, ReadOnlySpan<T> x, Span<T> y, Span<T> magnitudes)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!a.IsRowMajor)
        {
            y.Clear();
            magnitudes.Clear();
        }

        fixed (int* starts = a.Starts, indices = a.Indices)
        fixed (T* values = a.Values, input = x, sums = y, sizes = magnitudes)
        {
            for (nint major = 0, count = a.Starts.Length - 1; major < count; major++)
            {
                nint k = starts[major], end = starts[major + 1];
                if (a.IsRowMajor)
                {
                    T sum = T.Zero, size = T.Zero;
                    for (; k < end - 1; k += 2)
                    {
                        T first = values[k] * input[indices[k]], second = values[k + 1] * input[indices[k + 1]];
                        sum += first + second;
                        size += T.Abs(first) + T.Abs(second);
                    }

                    T last = k < end ? values[k] * input[indices[k]] : T.Zero;
                    sums[major] = sum + last;
                    sizes[major] = size + T.Abs(last);
                }
                else
                {
                    for (T factor = input[major]; k < end && factor != T.Zero; k++)
                    {
                        (nint row, T term) = (indices[k], values[k] * factor);
                        (sums[row], sizes[row]) = (sums[row] + term, sizes[row] + T.Abs(term));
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
            for (nint major = 0, count = a.Starts.Length - 1, k = 0; major < count; major++)
            {
                nint end = starts[major + 1];
                if (a.IsRowMajor)
                {
                    T largest = T.Zero;
                    for (; k < end; k++)
                    {
                        largest = T.MaxNative(largest, T.Abs(values[k] * input[indices[k]]));
                    }

                    output[major] = largest;
                }
                else
                {
                    for (T factor = input[major]; k < end; k++)
                    {
                        output[indices[k]] = T.MaxNative(output[indices[k]], T.Abs(values[k] * factor));
                    }
                }
            }
        }
    }

    /// <summary>
    /// The largest magnitude in each row of A·diag(x) and in each column of diag(y)·A, which has compressed columns.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void LargestEntries<T>(
        this SparseMatrix<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        inRows.Clear();
        fixed (int* starts = a.Starts, indices = a.Indices)
        fixed (T* values = a.Values, down = y, rows = inRows)
        {
            nint k = 0;
            for (int j = 0; j < x.Length; j++)
            {
                T factor = x[j], largest = T.Zero;
                for (nint end = starts[j + 1]; k < end; k++)
                {
                    nint i = indices[k];
                    rows[i] = T.MaxNative(rows[i], T.Abs(values[k] * factor));
                    largest = T.MaxNative(largest, T.Abs(values[k] * down[i]));
                }

                inColumns[j] = largest;
            }
        }
    }

    /// <summary>Copies the entries, and the zeros between them, to a dense matrix in double.</summary>
    [MethodImpl(Compile.Hot)]
    public static void CopyToDouble<T>(this SparseMatrix<T> a, MatrixView<double> dense)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        dense.Fill(0);
        Layout layout = a.IsRowMajor ? dense.Layout.Transposed : dense.Layout;
        fixed (int* starts = a.Starts, indices = a.Indices)
        fixed (T* values = a.Values)
        fixed (double* first = &dense.First)
        {
            for (nint j = 0, k = 0, stride = layout.RowStride; j < layout.Columns; j++)
            {
                double* column = first + j * layout.ColumnStride;
                for (nint end = starts[j + 1]; k < end; k++)
                {
                    column[indices[k] * stride] = double.CreateTruncating(values[k]);
                }
            }
        }
    }
}
