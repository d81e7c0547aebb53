namespace Hpc.Solvers.Linear;

/// <summary>Lets a solver that was made for a sparse pattern take dense matrices without allocating.</summary>
internal sealed class SparseStaging<T>(SparseMatrix<T> room)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Makes room for values on a pattern. Its pages are not touched unless a dense matrix comes.</summary>
    public static SparseStaging<T> For<TOther>(SparseMatrix<TOther> pattern)
        where TOther : unmanaged => new(pattern.WithValues(GC.AllocateUninitializedArray<T>(pattern.Values.Length)));

    /// <summary>
    /// The matrix in sparse storage. A dense one gets this pattern if it is zero elsewhere, and else one of its own.
    /// </summary>
    public SparseMatrix<T> Take(MatrixOperator<T> matrix) => matrix.Sparse
        ?? (TryGather(room.IsRowMajor ? matrix.Dense.Transpose() : matrix.Dense) ? room : matrix.ToSparse());

    [MethodImpl(Compile.Hot)]
    private bool TryGather(ReadOnlyMatrixView<T> dense)
    {
        Span<T> values = room.WritableValues;
        ReadOnlySpan<int> starts = room.Starts, indices = room.Indices;
        long missed = 0;
        for (int j = 0; j < dense.AsStored.Columns; j++)
        {
            foreach (T entry in dense.AsStored.Column(j))
            {
                missed += entry != T.Zero ? 1 : 0;
            }
        }

        for (int j = 0; j < dense.Columns; j++)
        {
            for (int k = starts[j]; k < starts[j + 1]; k++)
            {
                values[k] = dense[indices[k], j];
                missed -= values[k] != T.Zero ? 1 : 0;
            }
        }

        return missed == 0;
    }
}
