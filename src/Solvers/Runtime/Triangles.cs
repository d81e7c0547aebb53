namespace Hpc.Solvers.Runtime;

/// <summary>Finds which sides of the diagonal of a square matrix have entries that are not zero.</summary>
internal static class Triangles
{
    [MethodImpl(Compile.Hot)]
    public static (bool Upper, bool Lower) WithEntries<T>(ReadOnlyMatrixView<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (bool before, bool after) = (false, false);
        for (int j = 0; j < matrix.Columns && !(before && after); j++)
        {
            Deadline.Poll(j, matrix.Rows);
            ReadOnlySpan<T> run = matrix.AsStored.Column(j);
            before = before || HasEntry(run[..j]);
            after = after || HasEntry(run[(j + 1)..]);
        }

        return matrix.IsRowMajor ? (after, before) : (before, after);
    }

    [MethodImpl(Compile.Hot)]
    public static (bool Upper, bool Lower) WithEntries<T>(SparseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (bool before, bool after) = (false, false);
        for (int j = 0; j < matrix.Columns; j++)
        {
            ReadOnlySpan<int> indices = matrix.IndicesOf(j);
            ReadOnlySpan<T> values = matrix.ValuesOf(j);
            for (int k = 0; k < indices.Length; k++)
            {
                before |= indices[k] < j && values[k] != T.Zero;
                after |= indices[k] > j && values[k] != T.Zero;
            }
        }

        return matrix.IsRowMajor ? (after, before) : (before, after);
    }

    [MethodImpl(Compile.Inline)]
    private static bool HasEntry<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool found = false;
        foreach (T value in values)
        {
            found |= value != T.Zero;
        }

        return found;
    }
}
