using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// Passes over dense data without missing entries, which form the model one cache-sized tile at a time.
/// </summary>
internal static class DenseTiles<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Height = TileWorkspace<T>.TileRows, Width = TileWorkspace<T>.TileColumns;

    public static double SquaredError(in DenseData<T> data, ReadOnlySpan<Factor<T>> factors)
    {
        Workers.Run(new SquaredErrorJob(data, data.ModesOf(factors)), DataContext<T>.Parts, ThreadsFor(data));
        return data.Context.Total(DataContext<T>.Parts).Squares;
    }

    /// <summary>
    /// Accumulates the numerator of the multiplicative update, such as (M/WH)Hᵀ, and the denominator unless it has no
    /// columns.
    /// </summary>
    public static LossSums SumRatios(
        in DenseData<T> data,
        int mode,
        ReadOnlySpan<Factor<T>> factors,
        MatrixView<T> numerator,
        MatrixView<T> denominator,
        bool computesLoss)
    {
        KhatriRao<T> modes = data.ModesOf(factors);
        int position = modes.PositionOf(mode), parts = Math.Min(DataContext<T>.Parts, Bands(modes, position).Count);
        var job = new RatiosJob(data, modes, position, numerator, denominator, computesLoss);
        Workers.Run(job, parts, ThreadsFor(data));
        return data.Context.Total(parts);
    }

    private static int ThreadsFor(in DenseData<T> data) =>
        data.Context.ThreadsFor((double)data.Fibers.Rows * data.Fibers.Columns * (data.Context.Rank + 4));

    /// <summary>Cuts a mode's rows into bands of about equal length. No two bands add to the same sums.</summary>
    private static (int Count, int Length) Bands(in KhatriRao<T> modes, int position)
    {
        var all = new RowRange(0, modes[position].Size);
        int maxLength = position == 0 ? Height : Math.Max(Width / Math.Max(modes.Length(1, position), 1), 1);
        int unit = position == 0 ? RatioTile<T>.RowUnit / 2 : 1;
        int length = Math.Max(new RowRange(0, all.Parts(Math.Max(all.Parts(maxLength), 1))).Parts(unit), 1) * unit;
        return (all.Parts(length), length);
    }

    /// <summary>Sums the squared errors. The bands of columns are dealt to the parts in rotation.</summary>
    private readonly ref struct SquaredErrorJob(DenseData<T> data, KhatriRao<T> modes) : IJob
    {
        private readonly DenseData<T> _data = data;
        private readonly KhatriRao<T> _modes = modes;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (Backend<T> kernels, TileWorkspace<T> workspace) =
                (_data.Context.Kernels, _data.Context.Workspaces[worker]);
            ReadOnlyMatrixView<T> fibers = _data.Fibers;
            double sum = 0;
            long tiles = (long)fibers.Rows * fibers.Columns / DataContext<T>.Parts / Height / Width * part;
            for (long left = (long)part * Width; left < fibers.Columns; left += DataContext<T>.Parts * Width)
            {
                int columns = (int)Math.Min(Width, fibers.Columns - left);
                ReadOnlyMatrixView<T> others =
                    _modes.Columns(1, _modes.Order, (int)left, columns, workspace.Contracted);
                for (int top = 0, rows; top < fibers.Rows; top += rows)
                {
                    Deadline.Poll(tiles++, 4 * Height * Width);
                    rows = Math.Min(Height, fibers.Rows - top);
                    MatrixView<T> errors = workspace.Tile(rows, columns);
                    kernels.Multiply(
                        T.One,
                        _modes[0].View.ColumnRange(top, rows).Transpose(),
                        others,
                        errors,
                        ProductMode.Overwrite);
                    for (int j = 0; j < columns; j++)
                    {
                        Span<T> column = errors.Column(j);
                        kernels.AddScaled(
                            -_data.Context.Scale.Value, fibers.Column((int)left + j).Slice(top, rows), column);
                        sum += kernels.Dot(column, column).ToDouble();
                    }
                }
            }

            _data.Context.PartialLosses[part] = new(sum, sum);
        }
    }

    /// <summary>
    /// The job of <see cref="SumRatios"/>. The bands of the mode's rows are dealt to the parts in rotation.
    /// </summary>
    private readonly ref struct RatiosJob(
        DenseData<T> data,
        KhatriRao<T> modes,
        int position,
        MatrixView<T> numerator,
        MatrixView<T> denominator,
        bool computesLoss) : IJob
    {
        private readonly DenseData<T> _data = data;
        private readonly KhatriRao<T> _modes = modes;
        private readonly MatrixView<T> _numerator = numerator, _denominator = denominator;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (int bands, int length) = Bands(_modes, position);
            (int size, LossSums lossSums) = (_modes[position].Size, default);
            int before = position == 0 ? 0 : _modes.Length(1, position);
            int after = position == 0 ? 1 : _modes.Length(position + 1, _modes.Order);
            for (int band = part; band < bands; band += DataContext<T>.Parts)
            {
                RowRange own = new RowRange(0, size).Part(band, length);
                for (int slow = 0; slow < after; slow++)
                {
                    RowRange columns = position == 0 ? new(0, _data.Fibers.Columns)
                        : new(before * (own.First + size * slow), before * own.Count);
                    for (int tile = 0; tile < columns.Parts(Width); tile++)
                    {
                        lossSums += Strip(
                            position == 0 ? own : new(0, _data.Fibers.Rows), columns.Part(tile, Width), worker);
                    }
                }
            }

            _data.Context.PartialLosses[part] = lossSums;
        }

        /// <summary>Works down a strip that is one tile wide.</summary>
        [MethodImpl(Compile.Hot)]
        private LossSums Strip(RowRange rows, RowRange columns, int worker)
        {
            (DataContext<T> context, LossSums lossSums) = (_data.Context, default);
            TileWorkspace<T> workspace = context.Workspaces[worker];
            ReadOnlyMatrixView<T> b =
                _modes.Columns(1, _modes.Order, columns.First, columns.Count, workspace.Contracted);
            bool folds = position > 0 && _modes.Order > 2;
            MatrixView<T> partial = workspace.Partial.View.ColumnRange(0, folds ? 2 * Width : 0);
            partial.Fill(T.Zero);
            for (int part = 0, height = Bands(_modes, 0).Length; part < rows.Parts(height); part++)
            {
                RowRange own = rows.Part(part, height);
                Deadline.Poll((long)own.First / height + columns.First / Width, (long)Height * Width * context.Rank);
                ReadOnlyMatrixView<T> a = _modes[0].View.ColumnRange(own.First, own.Count);
                lossSums += context.Kernels.Ratios(new()
                {
                    Loss = context.Loss,
                    Values = _data.Fibers.Slice(own.First, columns.First, own.Count, columns.Count),
                    Scale = context.Scale.Value,
                    A = a.Slice(0, 0, context.Rank, own.Count),
                    B = b,
                    Numerator = workspace.Tile(own.Count, columns.Count),
                    Denominator = workspace.Tile(own.Count, columns.Count, isSecond: true),
                    ComputesLoss = computesLoss,
                });
                for (int side = 0; side < (_denominator.Columns > 0 ? 2 : 1); side++)
                {
                    MatrixView<T> ratios = workspace.Tile(own.Count, columns.Count, side > 0);
                    MatrixView<T> sums = side > 0 ? _denominator : _numerator;
                    sums = folds ? partial.ColumnRange(side * Width, columns.Count)
                        : position == 0 ? sums.ColumnRange(own.First, own.Count)
                        : sums.ColumnRange(columns.First, columns.Count);
                    context.Kernels.Multiply(
                        T.One,
                        position == 0 ? b : a,
                        position == 0 ? ratios.Transpose() : ratios,
                        sums,
                        ProductMode.Add);
                }
            }

            if (folds)
            {
                Fold(partial, columns, workspace);
            }

            return lossSums;
        }

        /// <summary>
        /// Contracts the remaining modes of a tensor: those other than the fastest and the one being updated.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        private void Fold(MatrixView<T> partial, RowRange columns, TileWorkspace<T> workspace)
        {
            (Backend<T> kernels, int before) = (_data.Context.Kernels, _modes.Length(1, position));
            for (int j = 0; j < columns.Count; j++)
            {
                (int rest, int fast) = Math.DivRem(columns.First + j, before);
                (int slow, int row) = Math.DivRem(rest, _modes[position].Size);
                ReadOnlySpan<T> other =
                    _modes.Columns(1, _modes.Order, fast + before * slow, 1, workspace.Folded, position).Column(0);
                for (int side = 0; side < (_denominator.Columns > 0 ? 2 : 1); side++)
                {
                    Span<T> column = partial.Column(side * Width + j);
                    kernels.Hadamard(other, column, column);
                    kernels.AddScaled(T.One, column, (side > 0 ? _denominator : _numerator).Column(row));
                }
            }
        }
    }
}
