namespace Hpc.Kernels;

/// <summary>Creates sparse matrices.</summary>
public static class SparseMatrix
{
    /// <summary>
    /// Wraps compressed sparse columns (CSC) without copying them. Do not change the index arrays afterwards.
    /// </summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="starts">Where each column starts in the other two arrays, and then the number of entries.</param>
    /// <param name="indices">The row of each entry, from 0, ascending within its column.</param>
    /// <param name="values">The value of each entry.</param>
    public static SparseMatrix<T> FromCompressedColumns<T>(
        int rows, int columns, int[] starts, int[] indices, T[] values)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentNullException.ThrowIfNull(values);
        Validate(rows, columns, starts, indices, values.Length);
        return new SparseMatrix<T>(rows, columns, false, starts, indices, values);
    }

    /// <summary>
    /// Wraps compressed sparse rows (CSR) without copying them. Do not change the index arrays afterwards.
    /// </summary>
    /// <param name="rows">The number of rows.</param>
    /// <param name="columns">The number of columns.</param>
    /// <param name="starts">Where each row starts in the other two arrays, and then the number of entries.</param>
    /// <param name="indices">The column of each entry, from 0, ascending within its row.</param>
    /// <param name="values">The value of each entry.</param>
    public static SparseMatrix<T> FromCompressedRows<T>(int rows, int columns, int[] starts, int[] indices, T[] values)
        where T : unmanaged
    {
        // Checked here, where the two sizes still have the caller's names.
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        return FromCompressedColumns(columns, rows, starts, indices, values).Transpose();
    }

    /// <summary>Builds a matrix from entries in any order, indexed from 0. Entries at one position are added.</summary>
    public static SparseMatrix<T> FromEntries<T>(
        int rows, int columns, ReadOnlySpan<int> rowIndices, ReadOnlySpan<int> columnIndices, ReadOnlySpan<T> values)
        where T : unmanaged, INumberBase<T>
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(columns, Array.MaxLength);
        Require.Length(rowIndices, values.Length);
        Require.Length(columnIndices, values.Length);
        int[] starts = new int[columns + 1];
        for (int k = 0; k < values.Length; k++)
        {
            if ((uint)rowIndices[k] >= (uint)rows || (uint)columnIndices[k] >= (uint)columns)
            {
                throw new ArgumentException(
                    $"Entry {k} is at [{rowIndices[k]}, {columnIndices[k]}], outside the {rows}×{columns} matrix. " +
                    "Indices start at 0.",
                    (uint)rowIndices[k] >= (uint)rows ? nameof(rowIndices) : nameof(columnIndices));
            }

            starts[columnIndices[k]]++;
        }

        for (int j = 0; j < columns; j++)
        {
            starts[j + 1] += starts[j];
        }

        // Each column fills from its end, which turns the ends into starts.
        int[] indices = new int[values.Length];
        var sorted = new T[values.Length];
        for (int k = values.Length - 1; k >= 0; k--)
        {
            int position = --starts[columnIndices[k]];
            (indices[position], sorted[position]) = (rowIndices[k], values[k]);
        }

        SortAndMerge(starts, indices, sorted);
        return new SparseMatrix<T>(rows, columns, false, starts, indices, sorted);
    }

    /// <summary>Copies the entries of a dense matrix that are not zero.</summary>
    [MethodImpl(Compile.Hot)]
    public static SparseMatrix<T> FromDense<T>(ReadOnlyMatrixView<T> matrix)
        where T : unmanaged, INumberBase<T>
    {
        Require.Given(matrix);
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        int[] starts = new int[stored.Columns + 1];
        for (int j = 0; j < stored.Columns; j++)
        {
            Deadline.Poll(j, stored.Rows);
            long end = starts[j];
            foreach (T entry in stored.Column(j))
            {
                end += entry != T.Zero ? 1 : 0;
            }

            starts[j + 1] = end <= Array.MaxLength ? (int)end
                : throw new InsufficientMemoryException("A sparse matrix is limited to 2³¹ entries.");
        }

        (int[] indices, var values) = (new int[starts[^1]], new T[starts[^1]]);
        for (int j = 0, k = 0; j < stored.Columns; j++)
        {
            Deadline.Poll(j, stored.Rows);
            ReadOnlySpan<T> column = stored.Column(j);
            for (int i = 0; k < starts[j + 1]; i++)
            {
                if (column[i] != T.Zero)
                {
                    (indices[k], values[k]) = (i, column[i]);
                    k++;
                }
            }
        }

        return new SparseMatrix<T>(matrix.Rows, matrix.Columns, matrix.IsRowMajor, starts, indices, values);
    }

    /// <summary>The compressed row or column of each entry, from valid starts.</summary>
    internal static int[] ExpandStarts(ReadOnlySpan<int> starts)
    {
        int[] majors = new int[starts[^1]];
        for (int major = 0; major + 1 < starts.Length; major++)
        {
            majors.AsSpan(starts[major]..starts[major + 1]).Fill(major);
        }

        return majors;
    }

    private static void SortAndMerge<T>(int[] starts, int[] indices, T[] values)
        where T : INumberBase<T>
    {
        int kept = 0;
        for (int j = 0; j + 1 < starts.Length; j++)
        {
            (int start, int end) = (starts[j], starts[j + 1]);
            Array.Sort(indices, values, start, end - start);
            starts[j] = kept;
            for (int k = start; k < end; k++)
            {
                if (kept > starts[j] && indices[kept - 1] == indices[k])
                {
                    values[kept - 1] += values[k];
                }
                else
                {
                    (indices[kept], values[kept]) = (indices[k], values[k]);
                    kept++;
                }
            }
        }

        starts[^1] = kept;
    }

    private static void Validate(int length, int count, int[] starts, int[] indices, int valueCount)
    {
        ArgumentNullException.ThrowIfNull(starts);
        ArgumentNullException.ThrowIfNull(indices);
        Require.Length<int>(starts, count + 1);
        for (int j = 0; j <= count; j++)
        {
            bool isOutOfOrder = j == 0 ? starts[j] != 0 : starts[j] < starts[j - 1];
            if (isOutOfOrder || starts[j] > Math.Min(indices.Length, valueCount))
            {
                throw new ArgumentException(
                    $"starts[{j}] is {starts[j]}. The starts must rise from 0 to the number of entries.",
                    nameof(starts));
            }

            for (int k = j == 0 ? 0 : starts[j - 1], previous = -1; k < starts[j]; previous = indices[k++])
            {
                if (indices[k] <= previous || indices[k] >= length)
                {
                    throw new ArgumentException(
                        $"indices[{k}] is {indices[k]}. Within a row or column, indices must ascend and lie " +
                        $"between 0 and {length - 1}. SparseMatrix.FromEntries takes entries in any order.",
                        nameof(indices));
                }
            }
        }
    }
}
