using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>A dense matrix or tensor, seen as a column-major matrix whose rows are its fastest mode.</summary>
internal readonly ref struct DenseData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Piece = TileWorkspace<T>.Piece;

    private readonly ReadOnlyTensorView<T> _tensor;
    private readonly bool _isRowMajor;

    /// <param name="context">The loss, the scaling and the workspaces.</param>
    /// <param name="matrix">The entries.</param>
    /// <param name="weights">Of the same shape, or with no columns.</param>
    public DenseData(DataContext<T> context, ReadOnlyMatrixView<T> matrix, ReadOnlyMatrixView<T> weights = default)
    {
        Context = context;
        _isRowMajor = matrix.IsRowMajor;
        Fibers = matrix.AsStored;
        Weights = _isRowMajor ? weights.Transpose() : weights;
    }

    public DenseData(DataContext<T> context, ReadOnlyTensorView<T> tensor)
    {
        Context = context;
        _isRowMajor = tensor.IsRowMajor;
        int fastest = tensor.IsRowMajor ? tensor.Shape[^1] : tensor.Shape[0];
        _tensor = tensor;
        Fibers = new(tensor.Data, fastest, tensor.Data.Length / Math.Max(fastest, 1));
    }

    public DataContext<T> Context { get; }

    /// <summary>The unfolding along the fastest mode: each column is one contiguous fibre.</summary>
    public ReadOnlyMatrixView<T> Fibers { get; }

    /// <inheritdoc cref="DataBlock{T}.Weights"/>
    public ReadOnlyMatrixView<T> Weights { get; }

    public int SlowestMode => _isRowMajor ? 0 : Math.Max(_tensor.Shape.Length, 2) - 1;

    public KhatriRao<T> ModesOf(ReadOnlySpan<Factor<T>> factors) => new(Context.Kernels, factors, _isRowMajor);

    /// <summary>
    /// The MTTKRP in two steps. A matrix product contracts the modes stored before this one or those after it,
    /// whichever have more entries. The remaining modes, if any, are then contracted column by column.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Mttkrp(int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result, bool add)
    {
        if (Context.Tree is { } tree && mode != DimensionTree<T>.SharedMode)
        {
            tree.Mttkrp(this, mode, factors, result);
            return;
        }

        // The shared mode's factor is about to change.
        Context.Tree?.IsCurrent = false;
        KhatriRao<T> modes = ModesOf(factors);
        int position = modes.PositionOf(mode), before = modes.Length(0, position);
        int after = modes.Length(position + 1, modes.Order);
        bool left = position == modes.Order - 1 || (position > 0 && before >= after);
        (int from, int to) = left ? (0, position) : (position + 1, modes.Order);
        ReadOnlyMatrixView<T> data = left ? Unfold(before) : Unfold(before * result.Columns).Transpose();
        if (position == 0 || position == modes.Order - 1)
        {
            Contract(modes, from, to, data, result, add);
            return;
        }

        result.Fill(T.Zero);
        TileWorkspace<T> workspace = Context.Workspaces[0];
        for (int first = 0, count; first < data.Columns; first += count)
        {
            Deadline.Poll(first / Piece, (long)Piece * data.Rows);
            count = Math.Min(Piece, data.Columns - first);
            MatrixView<T> partials = workspace.Partial.View.ColumnRange(0, count);
            Contract(modes, from, to, data.ColumnRange(first, count), partials, add: false);
            for (int j = 0; j < count; j++)
            {
                (int slow, int fast) = Math.DivRem(first + j, left ? result.Columns : before);
                ReadOnlyMatrixView<T> other = left
                    ? modes.Columns(position + 1, modes.Order, slow, 1, workspace.Folded)
                    : modes.Columns(0, position, fast, 1, workspace.Folded);
                Span<T> partial = workspace.Partial.Column(j);
                Context.Kernels.Hadamard(other.Column(0), partial, partial);
                Context.Kernels.AddScaled(T.One, partial, result.Column(left ? fast : slow));
            }
        }
    }

    /// <summary>
    /// Contracts a tensor's last mode with a factor. The result has a column for each entry of the other
    /// modes, in their order of storage.
    /// </summary>
    public void MultiplyLastMode(Factor<T> factor, MatrixView<T> result)
    {
        ReadOnlyMatrixView<T> unfolding = _isRowMajor ? Fibers : Unfold(result.Columns).Transpose();
        Context.Kernels.MultiplyPadded(
            Context.Scale.Value, factor.Rank, factor.View, unfolding, result, add: false, Context.Workspaces.Length);
    }

    /// <summary>The same shape and layout, with other entries in the layout of <see cref="Fibers"/>.</summary>
    public DenseData<float> With(DataContext<float> context, ReadOnlyMatrixView<float> fibers) => _tensor.Shape.IsEmpty
        ? new(context, _isRowMajor ? fibers.Transpose() : fibers)
        : new(context, new ReadOnlyTensorView<float>(fibers.Runs(0, fibers.Columns), _tensor.Shape, _isRowMajor));

    /// <inheritdoc cref="RowReader{T}.Sum"/>
    [MethodImpl(Compile.Hot)]
    public LossSums SumRow(int mode, int row, ReadOnlySpan<Factor<T>> factors, in RowSums<T> sums, int worker)
    {
        KhatriRao<T> modes = ModesOf(factors);
        int position = modes.PositionOf(mode), before = modes.Length(0, position), size = modes[position].Size;
        int length = before * modes.Length(position + 1, modes.Order);
        ReadOnlyMatrixView<T> data = Unfold(position == 0 ? size : before);
        (TileWorkspace<T> workspace, LossSums lossSums) = (Context.Workspaces[worker], default);
        for (int first = 0, count; first < length; first += count)
        {
            // A piece of the slice is made of contiguous segments, of one entry each if its mode is the fastest.
            count = Math.Min(Piece, length - first);
            int present =
                position == 0 ? Collect(data.Transpose(), Weights.Transpose(), first, row, count, 0, 0, workspace) : 0;
            for (int done = 0, segment; position > 0 && done < count; done += segment)
            {
                (int slow, int fast) = Math.DivRem(first + done, before);
                segment = Math.Min(before - fast, count - done);
                present = Collect(data, Weights, fast, row + slow * size, segment, done, present, workspace);
            }

            var entries = new RowEntries<T>
            {
                Loss = Context.Loss,
                Factor = modes.Columns(0, modes.Order, first, count, workspace.Contracted, skip: position),
                Indices = (Context.HasMissingOrWeights ? workspace.Indices : workspace.AllIndices).AsSpan(0, present),
                Values = workspace.Values.AsSpan(0, present),
                Weights = workspace.Weights.AsSpan(0, Weights.Columns > 0 ? present : 0),
                Scale = Context.Scale,
            };
            lossSums += Context.Kernels.SumRow(entries, factors[mode].Range(row, 1), sums);
        }

        return lossSums;
    }

    /// <inheritdoc cref="DataBlock{T}.Position"/>
    public long[] Position(long offset)
    {
        int[] sizes = _tensor.Shape.IsEmpty ? [Fibers.Rows, Fibers.Columns] : _tensor.Shape.ToArray();
        sizes.AsSpan(0, _isRowMajor ? _tensor.Shape.Length : 0).Reverse();
        long[] indices = new long[sizes.Length];
        for (int position = 0; position < sizes.Length; position++)
        {
            (offset, indices[_isRowMajor ? sizes.Length - 1 - position : position]) =
                Math.DivRem(offset, sizes[position]);
        }

        return indices;
    }

    /// <summary>
    /// Appends the entries that are present in a part of a column to those in the workspace, and returns how many there
    /// now are. The part starts at row top of the data, and at the given index in the piece.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int Collect(
        ReadOnlyMatrixView<T> data,
        ReadOnlyMatrixView<T> weights,
        int top,
        int column,
        int count,
        int index,
        int present,
        TileWorkspace<T> workspace)
    {
        (int[] indices, T[] values, T[] presentWeights) = (workspace.Indices, workspace.Values, workspace.Weights);
        ref T entry = ref Unsafe.AsRef(in data[top, column]);
        nint step = data.Layout.RowStride;
        if (!Context.HasMissingOrWeights)
        {
            Span<T> all = values.AsSpan(present, count);
            if (data.IsRowMajor)
            {
                for (int i = 0; i < all.Length; i++)
                {
                    all[i] = Unsafe.Add(ref entry, i * step);
                }
            }
            else
            {
                data.Column(column).Slice(top, count).CopyTo(all);
            }

            return present + count;
        }

        if (weights.Rows == 0)
        {
            // A missing entry is written too, and then overwritten: a branch on it could not be predicted.
            for (int i = 0; i < count; i++)
            {
                T value = Unsafe.Add(ref entry, i * step);
                (indices[present], values[present]) = (index + i, value);
                present += T.IsNaN(value) ? 0 : 1;
            }

            return present;
        }

        for (int i = 0; i < count; i++)
        {
            (T value, T weight) = (Unsafe.Add(ref entry, i * step), weights[top + i, column]);
            (indices[present], values[present], presentWeights[present]) = (index + i, value, weight);
            present += T.IsNaN(value) | weight == T.Zero ? 0 : 1;
        }

        return present;
    }

    /// <summary>The data reshaped to a matrix with the given number of rows.</summary>
    private ReadOnlyMatrixView<T> Unfold(int rows) =>
        rows == Fibers.Rows ? Fibers : new(_tensor.Data, rows, _tensor.Data.Length / rows);

    [MethodImpl(Compile.Hot)]
    private void Contract(
        in KhatriRao<T> modes, int from, int to, ReadOnlyMatrixView<T> data, MatrixView<T> result, bool add)
    {
        if (data.Rows == 0 && !add)
        {
            result.Fill(T.Zero);
        }

        for (int first = 0, count; first < data.Rows; first += count)
        {
            Deadline.Poll(first / Piece, (long)Piece * data.Columns);
            count = to - from == 1 ? data.Rows : Math.Min(Piece, data.Rows - first);
            ReadOnlyMatrixView<T> piece = modes.Columns(from, to, first, count, Context.Workspaces[0].Contracted);
            Context.Kernels.MultiplyPadded(
                Context.Scale.Value, modes[from].Rank, piece, data.Slice(first, 0, count, data.Columns), result,
                add || first > 0, Context.Workspaces.Length);
        }
    }
}
