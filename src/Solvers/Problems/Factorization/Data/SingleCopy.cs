using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>A copy in float of data in double, in scaled units. A sparse one shares the data's indices.</summary>
internal sealed class SingleCopy
{
    private readonly DataContext<float> _context;
    private readonly float[] _values;
    private readonly SparseMatrix<float> _sparse;

    /// <exception cref="InsufficientMemoryException">There is no room for so many entries.</exception>
    public SingleCopy(DataContext<float> context, int capacity)
    {
        _context = context;
        _values = Pages.AllocateHuge<float>(capacity);
        Pages.PrepareToWrite<float>(_values);
        _sparse = new(0, 0, isRowMajor: false, [0], [], _values);
    }

    public int Capacity => _values.Length;

    /// <summary>Copies a block for which there is room. False if an entry is too small for the loss.</summary>
    public bool TryCopy<T>(in DataBlock<T> block, DataContext<T> own)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        _context.Scale = (1, 1);
        _context.Transpose.IsCurrent = false;
        _context.HasMissingOrWeights = own.HasMissingOrWeights;
        _context.HasUnlistedZeros = own.HasUnlistedZeros;
        var job = new Job(this, block.Values.AsDouble(), own.Scale.Value.ToDouble());
        Workers.Run(job, DataContext<T>.Parts, own.ThreadsFor(block.Entries));
        if (block.IsSparse)
        {
            _sparse.TakePatternOf(block.Sparse.Matrix);
        }

        return own.Loss != Divergence.ItakuraSaito || !_values.AsSpan(0, (int)block.Entries).Contains(0);
    }

    /// <summary>Lets the system take back the memory, until the next copy is made.</summary>
    public void Release() => Pages.Release(_values);

    /// <summary>The copy of the block last copied.</summary>
    public DataBlock<float> Of<T>(in DataBlock<T> block)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var values = new ReadOnlyMatrixView<float>(_values, block.Values.Rows, block.Values.Columns);
        return block.IsSparse ? new(new SparseData<float>(_context, _sparse)) : new(block.Dense.With(_context, values));
    }

    private readonly ref struct Job(SingleCopy owner, ReadOnlyMatrixView<double> values, double scale) : IJob
    {
        /// <summary>The deadline is looked at after this many entries.</summary>
        private const int Piece = 1 << 16;

        private readonly ReadOnlyMatrixView<double> _values = values;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            long count = (long)_values.Rows * _values.Columns, end = count * (part + 1) / DataContext<float>.Parts;
            for (int at = (int)(count * part / DataContext<float>.Parts), length; at < end; at += length)
            {
                (int column, int row) = Math.DivRem(at, _values.Rows);
                length = (int)Math.Min(Math.Min(_values.Rows - row, end - at), Piece);
                Deadline.Poll(at / length, length);
                owner._context.Kernels.ToSingle(
                    scale, _values.Column(column).Slice(row, length), MinSingleEntry, owner._values.AsSpan(at));
            }
        }
    }
}
