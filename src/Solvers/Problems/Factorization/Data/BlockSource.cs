using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>One process's data, as a sequence of at least one block of columns.</summary>
internal readonly ref struct BlockSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DataBlock<T> _only;
    private readonly IColumnBlocks<T>? _blocks;
    private readonly DataContext<T>? _context;

    /// <summary>Data that is all in memory.</summary>
    public BlockSource(DataBlock<T> only) => _only = only;

    /// <summary>Blocks that the caller supplies. With none, there is one of no columns.</summary>
    public BlockSource(DataContext<T> context, IColumnBlocks<T> blocks)
    {
        _only = new(new DenseData<T>(context, new ReadOnlyMatrixView<T>([], blocks.Rows, 0)));
        _context = context;
        _blocks = blocks.Count > 0 ? blocks : null;
        Count = Math.Max(blocks.Count, 1);
    }

    public int Count { get; } = 1;

    /// <summary>Whether the caller supplies the blocks, and so may read them from files.</summary>
    public bool IsSupplied => _context is not null;

    /// <summary>Data that is not supplied.</summary>
    public DataBlock<T> Only => _only;

    /// <summary>Starts a pass. Each block stays valid until the next is read.</summary>
    public Pass GetEnumerator()
    {
        _only.BeginPass();
        return new(this);
    }

    /// <summary>The columns of all the blocks together.</summary>
    public static int ColumnsOf(IColumnBlocks<T> blocks)
    {
        ArgumentNullException.ThrowIfNull(blocks);
        long total = 0;
        for (int index = 0; index < blocks.Count; index++)
        {
            total += blocks.ColumnsOf(index) is >= 0 and var columns ? columns
                : throw Check.Misuse(nameof(blocks), $"Block {index} has a negative number of columns.");
        }

        return total <= int.MaxValue ? (int)total : throw Check.Misuse(
            nameof(blocks),
            $"The blocks have {total:N0} columns, and one process can take {int.MaxValue:N0}.",
            $"Share them among processes.");
    }

    private DataBlock<T> Read(int index, int firstColumn)
    {
        Deadline.Poll();

        // The caller's code may call kernels of its own.
        using Deadline.Scope unwatched = Deadline.Watch(null);
        ColumnBlock<T> block = _blocks!.Read(index);
        (int rows, int columns) = (_blocks.Rows, _blocks.ColumnsOf(index));
        if ((block.Rows, block.Columns) != (rows, columns))
        {
            throw Check.Misuse(
                "blocks",
                $"Block {index} is {block.Rows}×{block.Columns}, but Rows and ColumnsOf say {rows}×{columns}.",
                $"All blocks must be of one height, and keep their widths.");
        }

        _context!.Transpose.IsCurrent &= Count == 1;
        return DataBlock<T>.Of(_context, block) with
        {
            Columns = new RowRange(firstColumn, columns),
            IsFirst = index == 0,
            IsLast = index == Count - 1,
        };
    }

    public ref struct Pass(BlockSource<T> source)
    {
        private readonly BlockSource<T> _source = source;
        private int _index, _column;

        public DataBlock<T> Current { get; private set; }

        public bool MoveNext()
        {
            if (_index == _source.Count)
            {
                return false;
            }

            Current = _source._blocks is null ? _source._only : _source.Read(_index, _column);
            (_index, _column) = (_index + 1, _column + (Current.Columns?.Count ?? 0));
            return true;
        }
    }
}
