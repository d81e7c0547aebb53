using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// One block of data: some columns of a dense or sparse matrix, or a whole tensor. Results are in the scaled units of
/// the <see cref="DataContext{T}"/>, and the factors passed in are just the rows that the block touches.
/// </summary>
internal readonly ref struct DataBlock<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ColumnMode = FactorModel<T>.ColumnMode;

    public readonly DenseData<T> Dense;
    public readonly SparseData<T> Sparse;

    /// <summary>If set, it is the data, in place of <see cref="Sparse"/>.</summary>
    public readonly SparseTensorData<T>? SparseTensor;

    /// <summary>If set, it stands for all the data, and serves only for plain least squares.</summary>
    private readonly Sketch<T>? _sketch;

    public DataBlock(DenseData<T> dense) => Dense = dense;

    public DataBlock(Sketch<T> sketch) => _sketch = sketch;

    public DataBlock(SparseData<T> sparse)
    {
        Sparse = sparse;
        IsSparse = true;
    }

    public DataBlock(SparseTensorData<T> tensor)
    {
        SparseTensor = tensor;
        IsSparse = true;
    }

    /// <summary>Whether it is a sparse matrix or tensor.</summary>
    public bool IsSparse { get; }

    /// <summary>The block's columns among those of this process, or null if it has them all.</summary>
    public RowRange? Columns { get; init; }

    /// <summary>Whether no block comes before it in a pass, so that sums start here.</summary>
    public bool IsFirst { get; init; } = true;

    /// <summary>Whether no block comes after it.</summary>
    public bool IsLast { get; init; } = true;

    /// <summary>The stored entries, in the order of storage.</summary>
    public ReadOnlyMatrixView<T> Values =>
        !IsSparse ? Dense.Fibers : (SparseTensor is null ? Sparse.Values : SparseTensor.Values).AsColumn();

    /// <summary>A weight for each of <see cref="Values"/>, in any layout; or no columns.</summary>
    public ReadOnlyMatrixView<T> Weights =>
        !IsSparse ? Dense.Weights : Sparse.IsWeighted ? Sparse.Weights.AsColumn() : default;

    public double Entries => (double)Values.Rows * Values.Columns;

    /// <summary>The mode for which the data of each factor row is contiguous in memory.</summary>
    public int ContiguousMode => !IsSparse ? Dense.SlowestMode : SparseTensor is null ? Sparse.StoredMode : 0;

    public static DataBlock<T> Of(DataContext<T> context, ColumnBlock<T> block) => block.Sparse is { } sparse
        ? new(new SparseData<T>(context, sparse))
        : new(new DenseData<T>(context, block.Dense));

    /// <summary>Forgets what was kept from earlier products, since the factors may have changed.</summary>
    public void BeginPass() => Dense.Context?.Tree?.IsCurrent = false;

    /// <summary>The rows of a mode that the block touches.</summary>
    public RowRange RowsOf(int mode, int size) => mode == ColumnMode && Columns is { } own ? own : new(0, size);

    /// <summary>Whether sums for a mode's rows are added to those of earlier blocks.</summary>
    public bool AddsTo(int mode) => mode != ColumnMode && !IsFirst;

    /// <summary>
    /// The matricised tensor times Khatri-Rao product: MHᵀ for W, and MᵀW for Hᵀ. The result is stored transposed.
    /// </summary>
    public void Mttkrp(int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result)
    {
        if (_sketch is not null)
        {
            _sketch.Mttkrp(mode, factors, result);
        }
        else if (SparseTensor is not null)
        {
            SparseTensor.Mttkrp(mode, factors, result);
        }
        else if (IsSparse)
        {
            Sparse.Mttkrp(mode, factors, result, AddsTo(mode));
        }
        else
        {
            Dense.Mttkrp(mode, factors, result, AddsTo(mode));
        }
    }

    /// <summary>‖M − WH‖² from the entries themselves, for data without weights or missing entries.</summary>
    public double SquaredError(ReadOnlySpan<Factor<T>> factors) =>
        _sketch?.SquaredError(factors) ?? SparseTensor?.SquaredError(factors)
            ?? (IsSparse ? Sparse.SquaredError(factors) : DenseTiles<T>.SquaredError(Dense, factors));

    /// <summary>Prepares for a <see cref="RowReader{T}"/> on each of any number of threads.</summary>
    public void PrepareRows(int mode)
    {
        if (IsSparse && SparseTensor is null)
        {
            Sparse.PrepareRows(mode);
        }
    }

    /// <summary>The indices of one of <see cref="Values"/>, among all the blocks.</summary>
    public string Position(long offset)
    {
        long[] indices =
            SparseTensor?.Position((int)offset) ?? (IsSparse ? Sparse.Position((int)offset) : Dense.Position(offset));
        indices[ColumnMode] += Columns?.First ?? 0;
        return $"[{string.Join(", ", indices)}]";
    }
}
