namespace Hpc.Kernels.Sparse;

/// <summary>
/// The factor L·D·Lᵀ of a sparse quasi-definite matrix, which has one in any order, with no pivoting. It is made for a
/// pattern, and then factors any values and solves without allocating.
/// </summary>
/// <remarks>
/// An infinite diagonal entry leaves its row and column out, and makes that entry of a solution zero.
/// </remarks>
[SkipLocalsInit]
internal sealed unsafe partial class SparseLdl<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The simplicial columns, or entries of the matrix, between two polls of the deadline.</summary>
    private const int Stretch = 1 << 15;

    /// <summary>Panels are halved at a multiple of this, which is a whole number of any vector.</summary>
    private const int Narrow = 16;

    /// <summary>A product repays packing its operands once it has this many columns and this many terms.</summary>
    private const int MinPacked = 40;

    private readonly Backend<T> _kernels;
    private readonly FactorPattern _pattern;
    private readonly AlignedMemory _entries;
    private readonly T[] _given, _pivots, _inverses, _permuted, _gathered, _scaled, _product;
    private readonly int[] _places, _relative;
    private readonly int _threads, _lanes;

    /// <exception cref="InsufficientMemoryException">The factor will not fit.</exception>
    public SparseLdl(Backend<T> kernels, Graph graph, Supernodes supernodes, int threads, PooledArrays? pool = null)
    {
        if (Refusal(supernodes, kernels.Lanes) is { } refusal)
        {
            throw refusal;
        }

        (_kernels, _threads, _lanes) = (kernels, threads, kernels.Lanes);
        _pattern = new FactorPattern(graph, supernodes, _lanes, pool);
        _entries = new AlignedMemory((long)_pattern.Size * sizeof(T), pool);
        (int n, (int rows, int columns)) = (graph.Order, _pattern.Largest);
        (_given, _pivots, _inverses, _permuted, _places) = (new T[n], new T[n], new T[n], new T[n], new int[n]);
        (_gathered, _relative, _scaled) = (new T[rows], new int[rows], new T[columns * columns]);
        _product = PooledArrays.Rent<T>(pool, _pattern.Updates.Length > 0 ? rows * columns : 0);
    }

    /// <summary>Why a factor cannot be made, or null if it can.</summary>
    public static InsufficientMemoryException? Refusal(Supernodes supernodes, int lanes)
    {
        (double numbers, double addresses) = FactorPattern.Measure(supernodes, lanes);
        double bytes = numbers * sizeof(T) + addresses * sizeof(int);
        if (Math.Max(numbers, addresses) < Array.MaxLength && MemoryLimit.Allows(bytes))
        {
            return null;
        }

        string subject = FormattableString.Invariant($"A sparse factor of {supernodes.Entries:N0} entries");
        string limit = MemoryLimit.Allows(bytes) ? " But a factor is limited to 2³¹ stored numbers." : "";
        return new(MemoryLimit.Describe(bytes, subject) + limit);
    }

    /// <summary>Factors a matrix, and returns how many pivots lost their signs. Their columns are left out.</summary>
    /// <param name="edges">The entries off the diagonal, in the order of the graph's neighbours.</param>
    /// <param name="diagonal">The diagonal, which has no zero.</param>
    /// <param name="isInterrupted">Asked before each large panel. If it says yes, the result is null.</param>
    [MethodImpl(Compile.Hot)]
    public int? Factor(ReadOnlySpan<T> edges, ReadOnlySpan<T> diagonal, Func<bool>? isInterrupted = null)
    {
        fixed (T* entries = &_entries.First<T>())
        {
            Load(edges, diagonal, entries);
            int lost = 0;
            nint target = 0;
            for (int first = 0; first < _pattern.Simplicial; first += Stretch)
            {
                Deadline.PollIfLarge(_pattern.Size);
                lost += FactorSimplicial(entries, first, Math.Min(Stretch, _pattern.Simplicial - first), ref target);
            }

            for (int b = _pattern.Simplicial; b < _pattern.Blocks.Length; b++)
            {
                Deadline.Poll(b, 1024);
                ref Block block = ref _pattern.Blocks[b];
                if (block.Width > Narrow && isInterrupted?.Invoke() == true)
                {
                    return null;
                }

                int first = _pattern.UpdateStarts[b - _pattern.Simplicial];
                int end = _pattern.UpdateStarts[b - _pattern.Simplicial + 1];
                if (first < end)
                {
                    _pattern.MapRows(block, _places);
                }

                for (int u = first; u < end; u++)
                {
                    Apply(_pattern.Updates[u], block, entries);
                }

                var pivots = new Pivots<T>(_given, _pivots, _inverses);
                lost += FactorPanel(PanelOf(block, entries), pivots.Slice(block.First, block.Width));
            }

            return lost;
        }
    }

    [MethodImpl(Compile.Inline)]
    private static MatrixView<T> View(T* first, int rows, int columns, int leading) =>
        new(new ReadOnlyMatrixView<T>(ref *first, new Layout(rows, columns, leading, false)));

    [MethodImpl(Compile.Inline)]
    private static MatrixView<T> PanelOf(in Block block, T* entries) =>
        View(entries + block.Offset, block.Leading, block.Width, block.Leading);

    [MethodImpl(Compile.Hot)]
    private void Load(ReadOnlySpan<T> edges, ReadOnlySpan<T> diagonal, T* entries)
    {
        const int Piece = 1 << 20;
        for (long first = 0; first < _pattern.Size; first += Piece)
        {
            Deadline.Poll(first / Piece, Piece);
            new Span<T>(entries + first, (int)Math.Min(Piece, _pattern.Size - first)).Clear();
        }

        for (ReadOnlySpan<(int, int)> left = _pattern.Sources; !left.IsEmpty;)
        {
            Deadline.PollIfLarge(_pattern.Size);
            int count = Math.Min(Stretch, left.Length);
            foreach ((int edge, int address) in left[..count])
            {
                entries[address] = edges[edge];
            }

            left = left[count..];
        }

        (int[] order, int[] addresses, T[] given) = (_pattern.Order, _pattern.Diagonals, _given);
        for (int j = 0; j < order.Length; j++)
        {
            entries[addresses[j]] = given[j] = diagonal[order[j]];
        }
    }

    /// <summary>
    /// Right-looking: each simplicial column subtracts its outer product from later ones, at known addresses.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int FactorSimplicial(T* entries, int first, int columns, ref nint done)
    {
        int lost = 0;
        fixed (Block* blocks = _pattern.Blocks)
        fixed (int* targets = _pattern.Targets)
        fixed (T* given = _given, inverses = _inverses)
        {
            T* column = entries + blocks[first].Offset;
            int* target = targets + done;
            for (nint j = first, last = j + columns; j < last; j++)
            {
                T* end = column + blocks[j].Leading;
                T inverse = inverses[j] = Pivots<T>.Invert(*column++, given[j], ref lost);
                for (; column < end; column++)
                {
                    T factor = *column * inverse;
                    nint count = (nint)((nuint)((byte*)end - (byte*)column) / (nuint)sizeof(T));
                    ScatterKernels.Add(-factor, ref *column, ref *target, count, ref *entries);
                    target += count;
                    *column = factor;
                }
            }

            done = (nint)(target - targets);
        }

        return lost;
    }

    /// <summary>
    /// Left-looking: subtracts an earlier panel's part of L·D·Lᵀ from the panel whose rows are mapped.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Apply(Update update, in Block target, T* entries)
    {
        ref Block source = ref _pattern.Blocks[update.Source];
        int top = source.Width + update.FirstRow, count = source.Below - update.FirstRow, skipped = top & (_lanes - 1);
        fixed (int* rows = &_pattern.Rows[source.RowStart + update.FirstRow], places = _places, relative = _relative)
        fixed (T* product = _product, pivots = &_pivots[source.First])
        {
            // The product starts on a whole vector, a few rows early.
            int height = source.Leading - top + skipped;
            T* a = entries + source.Offset + top - skipped;
            MatrixView<T> result = View(product, height, update.Rows, height);
            MultiplyScaled(View(a, height, source.Width, source.Leading), skipped, pivots, result, add: false);
            for (nint i = 0; i < count; i++)
            {
                relative[i] = places[rows[i]];
            }

            for (nint j = 0; j < update.Rows; j++)
            {
                T* from = product + j * height + skipped, to = entries + target.Offset + relative[j] * target.Leading;
                ScatterKernels.Add(T.One, ref from[j], ref relative[j], count - j, ref *to);
            }
        }
    }

    /// <summary>
    /// Sets or adds the lower part of −A·D·Bᵀ, where B is as many rows of A as the result has columns.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void MultiplyScaled(MatrixView<T> a, int firstRow, T* pivots, MatrixView<T> result, bool add)
    {
        int columns = result.Columns, depth = a.Columns;
        fixed (T* scaled = _scaled, first = &a.First)
        {
            for (nint k = 0; k < depth; k++)
            {
                T* from = first + k * a.LeadingDimension + firstRow, to = scaled + k * columns;
                T pivot = -pivots[k];
                for (nint j = 0; j < columns; j++)
                {
                    to[j] = pivot * from[j];
                }
            }

            MatrixView<T> b = View(scaled, columns, depth, columns).Transpose();
            ProductMode mode = add ? ProductMode.Add | ProductMode.Lower : ProductMode.Lower;
            if (Math.Min(columns, depth) < MinPacked)
            {
                _kernels.MultiplyPanel(a, b, result, add);
            }
            else
            {
                _kernels.Multiply(T.One, a, b, result, mode, _threads);
            }
        }
    }

    /// <summary>Factors the left half, updates the right half with one product, and factors that.</summary>
    [MethodImpl(Compile.Hot)]
    private int FactorPanel(MatrixView<T> panel, in Pivots<T> pivots)
    {
        if (panel.Columns <= Backend<T>.MaxPanelColumns)
        {
            return _kernels.FactorPanel(panel, pivots);
        }

        int half = (panel.Columns + Narrow) / (2 * Narrow) * Narrow, rest = panel.Columns - half;
        int lost = FactorPanel(panel.ColumnRange(0, half), pivots.Slice(0, half));
        MatrixView<T> right = panel.Slice(half, half, panel.Rows - half, rest);
        fixed (T* values = pivots.Values)
        {
            MultiplyScaled(panel.Slice(half, 0, right.Rows, half), 0, values, right, add: true);
        }

        return lost + FactorPanel(right, pivots.Slice(half, rest));
    }
}
