using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// One thread's access to the entries of a block that belong to each row of a factor. It makes its views once, since a
/// row of a sparse matrix may have too few entries to repay them.
/// </summary>
internal readonly ref struct RowReader<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DataContext<T> _context;
    private readonly DataBlock<T> _block;
    private readonly ReadOnlySpan<Factor<T>> _factors;
    private readonly int _mode, _worker;

    private readonly bool _isSparseMatrix;
    private readonly CompressedArrays<T> _sparse;
    private readonly ReadOnlyMatrixView<T> _own, _other;

    public RowReader(
        DataContext<T> context, in DataBlock<T> block, int mode, ReadOnlySpan<Factor<T>> factors, int worker)
    {
        _context = context;
        _block = block;
        _factors = factors;
        _mode = mode;
        _worker = worker;
        _isSparseMatrix = block.IsSparse && block.SparseTensor is null;
        if (_isSparseMatrix)
        {
            _sparse = block.Sparse.Along(mode);
            _own = factors[mode].View;
            _other = factors[1 - mode].View;
        }
    }

    /// <summary>Accumulates the gradient and Hessian terms of one row of the factor, over the stored entries.</summary>
    [MethodImpl(Compile.Inline)]
    public LossSums Sum(int row, in RowSums<T> sums)
    {
        if (!_isSparseMatrix)
        {
            return _block.SparseTensor?.SumRow(_mode, row, _factors, sums, _worker)
                ?? _block.Dense.SumRow(_mode, row, _factors, sums, _worker);
        }

        (int start, int end) = (_sparse.Starts[row], _sparse.Starts[row + 1]);
        var entries = new RowEntries<T>
        {
            Loss = _context.Loss,
            Factor = _other,
            Indices = _sparse.Indices[start..],
            Values = _sparse.Values[start..end],
            Weights = _sparse.Weights.IsEmpty ? default : _sparse.Weights[start..end],
            Scale = _context.Scale,
        };
        return start == end ? default : _context.Kernels.SumRow(entries, _own.Column(row), sums);
    }
}
