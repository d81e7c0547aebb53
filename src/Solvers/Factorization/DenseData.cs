namespace Hpc.Solvers;

/// <summary>A dense matrix or tensor, seen as a column-major matrix whose rows are its fastest mode.</summary>
internal readonly ref struct DenseData<T> : IFactorData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Piece = DenseWorkspace<T>.Piece, Tile = DenseWorkspace<T>.Tile;

    private readonly Backend<T> _kernels;
    private readonly DenseWorkspace<T>[] _workspaces;
    private readonly ReadOnlyMatrixView<T> _fibres;
    private readonly ReadOnlySpan<T> _tensor;
    private readonly bool _isRowMajor;

    public DenseData(Backend<T> kernels, DenseWorkspace<T>[] workspaces, ReadOnlyMatrixView<T> matrix, bool hasGaps)
    {
        (_kernels, _workspaces, _isRowMajor, HasGaps) = (kernels, workspaces, matrix.IsRowMajor, hasGaps);
        _fibres = matrix.AsStored;
    }

    public DenseData(Backend<T> kernels, DenseWorkspace<T>[] workspaces, ReadOnlyTensorView<T> tensor, bool hasGaps)
    {
        (_kernels, _workspaces, _isRowMajor, HasGaps) = (kernels, workspaces, tensor.IsRowMajor, hasGaps);
        int fastest = tensor.IsRowMajor ? tensor.Shape[^1] : tensor.Shape[0];
        _tensor = tensor.Data;
        _fibres = new(_tensor, fastest, _tensor.Length / Math.Max(fastest, 1));
    }

    public bool HasGaps { get; }

    public double Entries => (double)_fibres.Rows * _fibres.Columns;

    /// <summary>
    /// Contracts the longer side of the mode by a matrix product, and then folds in the shorter side, if any.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Product(int mode, ReadOnlySpan<Factor<T>> factors, T scale, MatrixView<T> result)
    {
        var modes = new KhatriRao<T>(_kernels, factors, _isRowMajor);
        int position = modes.PositionOf(mode), before = modes.Length(0, position);
        int after = modes.Length(position + 1, modes.Order);
        bool left = position == modes.Order - 1 || (position > 0 && before >= after);
        (int from, int to) = left ? (0, position) : (position + 1, modes.Order);
        ReadOnlyMatrixView<T> data = left ? Unfold(before) : Unfold(before * result.Columns).Transpose();
        if (position == 0 || position == modes.Order - 1)
        {
            Contract(modes, from, to, scale, data, result);
            return;
        }

        result.Fill(T.Zero);
        DenseWorkspace<T> workspace = _workspaces[0];
        for (int first = 0, count; first < data.Columns; first += count)
        {
            Deadline.Poll(first / Piece, (long)Piece * data.Rows);
            count = Math.Min(Piece, data.Columns - first);
            Contract(
                modes, from, to, scale, data.ColumnRange(first, count), workspace.Partial.View.ColumnRange(0, count));
            for (int j = 0; j < count; j++)
            {
                (int slow, int fast) = Math.DivRem(first + j, left ? result.Columns : before);
                ReadOnlyMatrixView<T> other = left
                    ? modes.Columns(position + 1, modes.Order, slow, 1, workspace.Folded)
                    : modes.Columns(0, position, fast, 1, workspace.Folded);
                Span<T> partial = workspace.Partial.Column(j);
                _kernels.Hadamard(other.Column(0), partial, partial);
                _kernels.AddScaled(T.One, partial, result.Column(left ? fast : slow));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public ReadOnlyMatrixView<T> NormalEquations(
        int mode, int row, ReadOnlySpan<Factor<T>> factors, T scale, int worker)
    {
        var modes = new KhatriRao<T>(_kernels, factors, _isRowMajor);
        int position = modes.PositionOf(mode), before = modes.Length(0, position), size = modes[position].Size;
        int length = before * modes.Length(position + 1, modes.Order);
        ReadOnlyMatrixView<T> data = Unfold(position == 0 ? size : before);
        DenseWorkspace<T> workspace = _workspaces[worker];
        int rank = workspace.Normal.Rows - 1;
        workspace.Normal.View.Fill(T.Zero);
        for (int first = 0, count, fast = 0, slow = 0; first < length; first += count)
        {
            count = Math.Min(Piece, length - first);
            ReadOnlyMatrixView<T> columns = modes.Columns(
                0, modes.Order, first, count, workspace.Contracted, skip: position);
            int present = 0;
            for (int j = 0; j < count; j++)
            {
                // A missing entry is written too, and then overwritten: a branch on it could not be predicted.
                T value = position == 0 ? data[row, slow] : data[fast, row + slow * size];
                Span<T> column = workspace.Present.Column(present, rank + 1);
                columns.Column(j)[..rank].CopyTo(column);
                column[rank] = scale * value;
                present += T.IsNaN(value) ? 0 : 1;
                (fast, slow) = fast + 1 < before ? (fast + 1, slow) : (0, slow + 1);
            }

            ReadOnlyMatrixView<T> used = workspace.Present.View.ColumnRange(0, present);
            _kernels.Multiply(T.One, used, used.Transpose(), workspace.Normal, ProductMode.Add | ProductMode.Lower);
        }

        _kernels.MirrorLower<T>(workspace.Normal);
        return workspace.Normal.View.Slice(0, 0, rank, rank + 1);
    }

    public double SquaredError(ReadOnlySpan<Factor<T>> factors, T scale)
    {
        double[] sums = _workspaces[0].Sums;
        Workers.Run(
            new ErrorPass(this, new KhatriRao<T>(_kernels, factors, _isRowMajor), scale),
            sums.Length,
            Entries < 1e5 ? 1 : _workspaces.Length);
        return Numbers.Sum(sums);
    }

    /// <summary>The data as a matrix with so many rows.</summary>
    private ReadOnlyMatrixView<T> Unfold(int rows) =>
        rows == _fibres.Rows ? _fibres : new(_tensor, rows, _tensor.Length / rows);

    [MethodImpl(Compile.Hot)]
    private void Contract(
        in KhatriRao<T> modes, int from, int to, T scale, ReadOnlyMatrixView<T> data, MatrixView<T> result)
    {
        for (int first = 0, count; first < data.Rows; first += count)
        {
            Deadline.Poll(first / Piece, (long)Piece * data.Columns);
            count = to - from == 1 ? data.Rows : Math.Min(Piece, data.Rows - first);
            ReadOnlyMatrixView<T> piece = modes.Columns(from, to, first, count, _workspaces[0].Contracted);
            ProductMode how = first == 0 ? ProductMode.Overwrite : ProductMode.Add;
            _kernels.Multiply(scale, piece, data.Slice(first, 0, count, data.Columns), result, how, _workspaces.Length);
        }
    }

    [MethodImpl(Compile.Hot)]
    private double SumOfSquares(ReadOnlySpan<T> errors)
    {
        if (!HasGaps)
        {
            return _kernels.Dot(errors, errors).Wide();
        }

        double sum = 0;
        foreach (T error in errors)
        {
            sum += T.IsNaN(error) ? 0 : error.Wide() * error.Wide();
        }

        return sum;
    }

    /// <summary>
    /// Each part takes every so-manyth band of columns, and subtracts the model from it a tile at a time.
    /// </summary>
    private readonly ref struct ErrorPass(DenseData<T> data, KhatriRao<T> modes, T scale) : IJob
    {
        private readonly DenseData<T> _data = data;
        private readonly KhatriRao<T> _modes = modes;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            DenseWorkspace<T> workspace = _data._workspaces[worker];
            ReadOnlyMatrixView<T> fibres = _data._fibres;
            (double sum, long tiles) = (0, (long)(_data.Entries / workspace.Sums.Length / Tile / Tile * part));
            for (long left = (long)part * Tile; left < fibres.Columns; left += workspace.Sums.Length * Tile)
            {
                int columns = (int)Math.Min(Tile, fibres.Columns - left);
                ReadOnlyMatrixView<T> others = _modes.Columns(
                    1, _modes.Order, (int)left, columns, workspace.Contracted);
                for (int top = 0, rows; top < fibres.Rows; top += rows)
                {
                    Deadline.Poll(tiles++, 4 * Tile * Tile);
                    rows = Math.Min(Tile, fibres.Rows - top);
                    var errors = new MatrixView<T>(workspace.Errors, rows, columns);
                    _data._kernels.Multiply(
                        T.One,
                        _modes[0].View.ColumnRange(top, rows).Transpose(),
                        others,
                        errors,
                        ProductMode.Overwrite);
                    for (int j = 0; j < columns; j++)
                    {
                        _data._kernels.AddScaled(
                            -scale, fibres.Column((int)left + j).Slice(top, rows), errors.Column(j));
                        sum += _data.SumOfSquares(errors.Column(j));
                    }
                }
            }

            _data._workspaces[0].Sums[part] = sum;
        }
    }
}
