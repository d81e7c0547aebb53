namespace Hpc.Kernels;

/// <summary>
/// A factor L of a positive definite matrix H = L·Lᵀ that gains rows at its end and loses them anywhere.
/// </summary>
internal sealed class Cholesky<T>(Backend<T> kernels, int capacity, int threads)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Blocks narrower than this are done column by column: a matrix product would not repay its packing.
    /// </summary>
    private const int Narrow = 16;

    // Only the lower triangle has meaning. Pages that the factor never reaches are never touched.
    private readonly Matrix<T> _storage = new(capacity, capacity, clear: false);

    /// <summary>The order of the factor.</summary>
    public int Count { get; private set; }

    /// <summary>Keeps the factor of the leading rows and columns.</summary>
    public void Truncate(int count) => Count = count;

    /// <summary>Where to write the next rows of H, up to their diagonal entries, before <see cref="Extend"/>.</summary>
    public MatrixView<T> NextRows(int count) => _storage.View.Slice(Count, 0, count, Count + count);

    /// <summary>
    /// Factors the rows written to <see cref="NextRows"/>. False if a pivot is below the least allowed.
    /// </summary>
    public bool Extend(int count, T leastPivot)
    {
        if (!FactorBelow(_storage.View.Slice(0, 0, Count + count, Count + count), Count, leastPivot))
        {
            return false;
        }

        Count += count;
        return true;
    }

    /// <summary>Adds one row of H, which it overwrites. False if the pivot is below the least allowed.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Append(Span<T> row, T leastPivot)
    {
        Span<T> known = row[..Count];
        SolveLower(known);
        T pivot = row[Count] - kernels.Dot(known, known);
        if (!(pivot >= leastPivot))
        {
            return false;
        }

        row[Count] = T.Sqrt(pivot);
        AppendFactored(row);
        return true;
    }

    /// <summary>Adds one row of L.</summary>
    [MethodImpl(Compile.Hot)]
    public void AppendFactored(ReadOnlySpan<T> row)
    {
        MatrixView<T> l = _storage.View;
        for (int j = 0; j <= Count; j++)
        {
            l[Count, j] = row[j];
        }

        Count++;
    }

    /// <summary>Deletes a row and column of H. It costs less the nearer they are to the end.</summary>
    /// <param name="position">The row and column.</param>
    /// <param name="companion">Empty, or a matrix whose columns are to be rotated as those of L are.</param>
    [MethodImpl(Compile.Hot)]
    public void Remove(int position, MatrixView<T> companion = default)
    {
        MatrixView<T> l = _storage.View;
        int n = --Count;
        for (int j = 0; j <= n; j++)
        {
            int top = Math.Max(position, j - 1);
            l.Column(j)[(top + 1)..(n + 1)].CopyTo(l.Column(j)[top..]);
        }

        // Closing the gap left one entry above the diagonal in each later column. Rotations clear them.
        for (int j = position; j < n; j++)
        {
            T a = l[j, j], b = l[j, j + 1], length = T.Sqrt(a * a + b * b);
            kernels.Rotate(a / length, b / length, l.Column(j)[j..n], l.Column(j + 1)[j..n]);
            if (companion.Columns > 0)
            {
                kernels.Rotate(a / length, b / length, companion.Column(j), companion.Column(j + 1));
            }
        }
    }

    /// <summary>Replaces b with H⁻¹b.</summary>
    public void Solve(Span<T> b)
    {
        SolveLower(b);
        SolveUpper(b);
    }

    /// <summary>Replaces B, which is column-major, with B·L⁻ᵀ.</summary>
    public void DivideByTranspose(MatrixView<T> b) => DivideByTranspose(b, _storage.View.Slice(0, 0, Count, Count));

    /// <summary>Replaces b with L⁻¹b.</summary>
    /// <remarks>Four columns at a time: a small triangle in scalars, and then one pass over the rest.</remarks>
    [MethodImpl(Compile.Hot)]
    public void SolveLower(Span<T> b)
    {
        MatrixView<T> l = _storage.View;
        for (int first = 0; first < b.Length; first += 4)
        {
            int end = Math.Min(first + 4, b.Length);
            for (int j = first; j < end; j++)
            {
                Span<T> column = l.Column(j);
                T value = b[j] *= T.One / column[j];
                for (int i = j + 1; i < end; i++)
                {
                    b[i] -= value * column[i];
                }
            }

            if (end < b.Length)
            {
                kernels.AddProduct(-T.One, l.Slice(end, first, b.Length - end, 4), b[first..end], b[end..]);
            }
        }
    }

    /// <summary>Replaces b with L⁻ᵀb.</summary>
    [MethodImpl(Compile.Hot)]
    public void SolveUpper(Span<T> b)
    {
        MatrixView<T> l = _storage.View;
        for (int end = b.Length; end > 0; end -= 4)
        {
            int first = Math.Max(end - 4, 0);
            if (end < b.Length)
            {
                kernels.AddProduct(
                    -T.One, l.Slice(end, first, b.Length - end, end - first).Transpose(), b[end..], b[first..end]);
            }

            for (int j = end - 1; j >= first; j--)
            {
                Span<T> column = l.Column(j);
                T value = b[j];
                for (int i = end - 1; i > j; i--)
                {
                    value -= b[i] * column[i];
                }

                b[j] = value * (T.One / column[j]);
            }
        }
    }

    /// <summary>
    /// Finishes the factor of a matrix whose first <paramref name="done"/> rows are factored already.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool FactorBelow(MatrixView<T> h, int done, T leastPivot)
    {
        int rest = h.Rows - done;
        MatrixView<T> border = h.Slice(done, 0, rest, done), corner = h.Slice(done, done, rest, rest);
        if (done > 0)
        {
            DivideByTranspose(border, h.Slice(0, 0, done, done));
            kernels.Multiply(-T.One, border, border.Transpose(), corner, ProductMode.Add | ProductMode.Lower, threads);
        }

        if (rest <= 2 * Narrow)
        {
            return FactorColumns(corner, leastPivot);
        }

        int half = Half(rest);
        return FactorBelow(corner.Slice(0, 0, half, half), 0, leastPivot) && FactorBelow(corner, half, leastPivot);
    }

    [MethodImpl(Compile.Hot)]
    private bool FactorColumns(MatrixView<T> h, T leastPivot)
    {
        for (int j = 0; j < h.Rows; j++)
        {
            Span<T> column = h.Column(j)[j..];
            SubtractEarlierColumns(h.Slice(j, 0, column.Length, j), h, column);
            if (!(column[0] >= leastPivot))
            {
                return false;
            }

            kernels.Scale(T.One / T.Sqrt(column[0]), column, column);
        }

        return true;
    }

    /// <summary>Replaces B with B·L⁻ᵀ.</summary>
    [MethodImpl(Compile.Hot)]
    private void DivideByTranspose(MatrixView<T> b, ReadOnlyMatrixView<T> l)
    {
        int n = l.Rows;
        if (n <= Narrow)
        {
            for (int j = 0; j < n; j++)
            {
                SubtractEarlierColumns(b.ColumnRange(0, j), l, b.Column(j));
                kernels.Scale(T.One / l[j, j], b.Column(j), b.Column(j));
            }

            return;
        }

        int half = Half(n);
        MatrixView<T> left = b.ColumnRange(0, half), right = b.ColumnRange(half, n - half);
        DivideByTranspose(left, l.Slice(0, 0, half, half));
        kernels.Multiply(-T.One, left, l.Slice(half, 0, n - half, half).Transpose(), right, ProductMode.Add, threads);
        DivideByTranspose(right, l.Slice(half, half, n - half, n - half));
    }

    /// <summary>column −= earlier·(the row of L that has as many entries before its diagonal)ᵀ.</summary>
    [MethodImpl(Compile.Hot)]
    [SkipLocalsInit]
    private void SubtractEarlierColumns(ReadOnlyMatrixView<T> earlier, ReadOnlyMatrixView<T> l, Span<T> column)
    {
        Span<T> row = stackalloc T[2 * Narrow];
        int j = earlier.Columns;
        for (int k = 0; k < j; k++)
        {
            row[k] = l[j, k];
        }

        kernels.AddProduct(-T.One, earlier, row[..j], column);
    }

    /// <summary>Splits near the middle, on a multiple of 8, so that blocks start on whole vectors.</summary>
    private static int Half(int n) => (n + 8) / 16 * 8;
}
