using Hpc.Solvers.Problems.Factorization.Data;

namespace Hpc.Solvers.Problems.Factorization.Separable;

/// <summary>Single entries of a dense or sparse matrix, in scaled units.</summary>
internal readonly ref struct MatrixEntries<T>(DataBlock<T> block, double scale)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlyMatrixView<T> _values = block.Values;
    private readonly SparseMatrix<T>? _sparse = block.IsSparse ? block.Sparse.Matrix : null;
    private readonly bool _isRowMajor = block.ContiguousMode == 0;

    public double this[int row, int column]
    {
        [MethodImpl(Compile.Inline)]
        get
        {
            (int major, int minor) = _isRowMajor ? (row, column) : (column, row);
            return scale * (_sparse is null ? _values[minor, major]
                : _sparse.IndicesOf(major).BinarySearch(minor) is >= 0 and var at ? _sparse.ValuesOf(major)[at]
                : T.Zero).ToDouble();
        }
    }

    /// <summary>Writes the Euclidean norm of each column.</summary>
    [MethodImpl(Compile.Hot)]
    public void ColumnNorms(Span<double> norms)
    {
        norms.Clear();
        for (int major = 0; major < (_sparse is null ? _values.Columns : _sparse.Starts.Length - 1); major++)
        {
            ReadOnlySpan<T> values = _sparse is null ? _values.Column(major) : _sparse.ValuesOf(major);
            ReadOnlySpan<int> indices = _sparse is null ? default : _sparse.IndicesOf(major);
            Deadline.Poll(major, values.Length + 1);
            for (int k = 0; k < values.Length; k++)
            {
                double value = scale * values[k].ToDouble();
                norms[!_isRowMajor ? major : _sparse is null ? k : indices[k]] += value * value;
            }
        }

        foreach (ref double norm in norms)
        {
            norm = Math.Sqrt(norm);
        }
    }
}
