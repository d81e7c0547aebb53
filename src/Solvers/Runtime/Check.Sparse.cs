namespace Hpc.Solvers.Runtime;

internal static partial class Check
{
    public static void Shape<T>(
        SparseMatrix<T> matrix, int rows, int columns, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(matrix, name);
        Require.Shape(matrix.Rows, matrix.Columns, rows, columns, name);
    }

    public static void Finite<T>(
        Backend<T> kernels, SparseMatrix<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (T.IsNaN(kernels.MaxMagnitude(matrix.Values)))
        {
            (int entry, int run) = (FirstNotFinite(matrix.Values), 0);
            while (matrix.Starts[run + 1] <= entry)
            {
                run++;
            }

            (int i, int j) = matrix.IsRowMajor ? (run, matrix.Indices[entry]) : (matrix.Indices[entry], run);
            throw NotFinite(name, $"[{i}, {j}]", matrix.Values[entry]);
        }
    }

    /// <summary>Checks that a square matrix is finite and, to rounding, symmetric.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Symmetric<T>(
        Backend<T> kernels, SparseMatrix<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Finite(kernels, matrix, name);
        if (TrianglesMatch(matrix))
        {
            return;
        }

        for (int run = 0; run < matrix.Rows; run++)
        {
            Deadline.Poll(run, 4L * matrix.IndicesOf(run).Length);
            foreach (int index in matrix.IndicesOf(run))
            {
                (T stored, T mirrored) = (matrix.At(run, index), matrix.At(index, run));
                (int i, int j) = matrix.IsRowMajor ? (run, index) : (index, run);
                if (!AreMirrored(stored, mirrored, (matrix.At(i, i), matrix.At(j, j))))
                {
                    throw Asymmetric(name, (i, j), stored, mirrored, Triangles.WithEntries(matrix));
                }
            }
        }
    }

    /// <summary>
    /// Whether the two triangles have the same 64-bit checksum. That reads the matrix once, in order, where looking up
    /// each mirror image would miss the cache.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static bool TrianglesMatch<T>(SparseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ulong balance = 0;
        for (int run = 0; run < matrix.Rows; run++)
        {
            Deadline.Poll(run, 4L * matrix.IndicesOf(run).Length);
            ReadOnlySpan<int> indices = matrix.IndicesOf(run);
            ReadOnlySpan<T> values = matrix.ValuesOf(run);
            for (int k = 0; k < indices.Length; k++)
            {
                ulong place = (ulong)Math.Min(run, indices[k]) << 32 | (uint)Math.Max(run, indices[k]);
                ulong bits = BitConverter.DoubleToUInt64Bits(values[k].ToDouble());
                balance += SeededRandom.Mix(SeededRandom.Mix(place) + bits) * (ulong)Math.Sign(indices[k] - run);
            }
        }

        return balance == 0;
    }
}
