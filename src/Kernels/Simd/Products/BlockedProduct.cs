namespace Hpc.Kernels.Simd;

/// <summary>
/// Cuts a matrix product into blocks that fit the caches, and into parts for threads. A block of A is packed, and B
/// streams past it, so a skinny product reads its large operand once. A column-major B is never copied.
/// </summary>
/// <remarks>Each entry of C is summed in an order that depends on the shapes alone, never on the parts.</remarks>
[SkipLocalsInit]
internal readonly unsafe struct BlockedProduct<T, TVector> : IJob
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    private readonly Strided<T> _a, _b, _c;
    private readonly int _rows, _columns, _depth;
    private readonly int _blockRows, _blockDepth, _columnParts;
    private readonly bool _packsB, _tapers, _isLong;
    private readonly T _factor;
    private readonly ProductMode _mode;

    [MethodImpl(Compile.Hot)]
    private BlockedProduct(
        T factor,
        Strided<T> a,
        Strided<T> b,
        Strided<T> c,
        (int Rows, int Columns, int Depth) size,
        ProductMode mode,
        int threads)
    {
        (_factor, _a, _b, _c, _mode) = (factor, a, b, c, mode);
        (_rows, _columns, _depth) = size;
        _blockRows = EvenBlock(_rows, Tuning.RowBytes / sizeof(T), 3 * TVector.Count);
        _packsB = b.RowStride * sizeof(T) > Tuning.NearBytes && _rows > 3 * TVector.Count;
        int deepest = b.RowStride == 1 ? Tuning.Depth : _packsB ? Tuning.BandDepth : Tuning.StridedDepth;
        _blockDepth = EvenBlock(_depth, Math.Min(deepest, Tuning.PackedBytes / sizeof(T) / _blockRows), 1);
        int most = threads == 1 ? 1 : Tuning.PartsPerThread * threads;
        int parts = Math.Clamp(_columns / Tuning.PartColumns / threads * threads, threads, most);
        _columnParts = Divide(parts, Divide(_rows, _blockRows));
        _tapers = _columnParts >= 2 * threads;
        _isLong = (double)_rows * _columns * Math.Max(_depth, 16) > Tuning.LongWork;
    }

    /// <summary>C = factor·A·B, or C += factor·A·B. No dimension is zero.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Run(
        T factor, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, ProductMode mode, int threads)
    {
        threads = (int)Math.Clamp((double)c.Rows * c.Columns * a.Columns / Tuning.WorkPerThread, 1, threads);
        fixed (T* pa = &a.First, pb = &b.First, pc = &c.First)
        {
            var size = (c.Rows, c.Columns, a.Columns);
            var product = new BlockedProduct<T, TVector>(
                factor, new(pa, a.Layout), new(pb, b.Layout), new(pc, c.Layout), size, mode, threads);
            Workers.Run(product, Divide(c.Rows, product._blockRows) * product._columnParts, threads);
        }
    }

    [MethodImpl(Compile.Hot)]
    public void Run(int part, int worker)
    {
        // The bottom rows go first: in a triangle they are the longest.
        int top = ((_rows - 1) / _blockRows - part / _columnParts) * _blockRows;
        int rows = Math.Min(_blockRows, _rows - top);
        int left = FirstColumn(part % _columnParts), right = FirstColumn(part % _columnParts + 1);
        right = (_mode & ProductMode.Lower) != 0 ? Math.Min(right, top + rows) : right;
        T* packed = Scratch.Get<T>((_blockRows + Band) * _blockDepth);
        for (int k = 0; k < _depth && left < right; k += Math.Min(_blockDepth, _depth - k))
        {
            Packing<T, TVector>.Pack(_a.From(top, k), rows, Math.Min(_blockDepth, _depth - k), packed);

            // Eight columns need 32 registers, unless the tile is a single vector high.
            if (TVector.Registers >= 32 || rows <= TVector.Count)
            {
                MultiplyBlock<Eight>(packed, top, rows, left, right, k);
            }
            else
            {
                MultiplyBlock<Four>(packed, top, rows, left, right, k);
            }
        }
    }

    private static int Band => Tuning.BandBytes / sizeof(T);

    private static int Divide(int total, int size) => (total - 1) / size + 1;

    /// <summary>
    /// The size of the fewest equal blocks of about <paramref name="limit"/> at most, in whole units.
    /// </summary>
    private static int EvenBlock(int total, int limit, int unit) =>
        Divide(Divide(total, Divide(total, limit)), unit) * unit;

    /// <summary>
    /// With several parts for each thread, later parts are shorter, so that the threads end together.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private int FirstColumn(int part)
    {
        double rest = 1 - (double)part / _columnParts;
        return part == _columnParts ? _columns : (int)(_columns * (1 - (_tapers ? rest * rest : rest))) & -8;
    }

    [MethodImpl(Compile.Hot)]
    private void MultiplyBlock<TWidth>(T* packed, int top, int rows, int left, int right, int k)
        where TWidth : struct, IConstant
    {
        T* edge = stackalloc T[2 * 3 * TVector.Count * TWidth.Value];
        bool add = k > 0 || (_mode & ProductMode.Add) != 0, lower = (_mode & ProductMode.Lower) != 0;
        var tile = new Tile<T> { Factor = _factor, Depth = Math.Min(_blockDepth, _depth - k) };
        T* band = packed + _blockRows * _blockDepth;

        // The band holds columns bandStart to bandEnd of B, packed. Other columns are read where they are.
        nint bandStart = left, bandEnd = left, bandCalls = 0;
        for (nint j = left; j < right; j += TWidth.Value)
        {
            if (_isLong && (j - left & 1023) == 0)
            {
                Deadline.Poll();
            }

            nint columns = Math.Min(TWidth.Value, right - j);
            if (_packsB && j == bandEnd && columns == TWidth.Value)
            {
                nint panels = Math.Min(Band, right - j) / TWidth.Value;
                (bandStart, bandEnd, bandCalls) = (j, j + panels * TWidth.Value, 0);
                Packing<T, TVector>.PackRows<TWidth>(_b.From(k, j), tile.Depth, panels, band);
            }

            tile.B = j < bandEnd ? new(band + (j - bandStart) * tile.Depth, TWidth.Value, 1) : _b.From(k, j);
            tile.LastColumn = columns - 1;
            for (int row = 0, panel = 0, height; row < rows; row += height * TVector.Count, panel++)
            {
                height = Packing<T, TVector>.Height(rows - row);
                int tileRows = Math.Min(height * TVector.Count, rows - row);
                if (lower && top + row + tileRows <= j)
                {
                    continue;
                }

                // A whole tile goes straight to C. Any other goes by way of the edge buffer.
                Strided<T> c = _c.From(top + row, j);
                bool whole = c.RowStride == 1 && tileRows == height * TVector.Count && columns == TWidth.Value;
                tile.A = packed + row * tile.Depth;
                Aim(ref tile, k, j, bandEnd, j < bandEnd ? bandCalls++ : panel, TWidth.Value);
                tile.C = whole ? c.First : edge;
                tile.CStride = whole ? c.ColumnStride : 3 * TVector.Count;
                tile.Add = whole && add;
                switch (height)
                {
                    case 3: Microkernel<T, TVector>.Run<Three, TWidth>(tile); break;
                    case 2: Microkernel<T, TVector>.Run<Two, TWidth>(tile); break;
                    default: Microkernel<T, TVector>.Run<One, TWidth>(tile); break;
                }

                if (!whole)
                {
                    StoreEdge(edge, c, tileRows, columns, add);
                }
            }
        }
    }

    /// <summary>
    /// Chooses what a call of the microkernel prefetches. Successive calls take successive parts of what comes next.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private void Aim(ref Tile<T> tile, nint k, nint column, nint bandEnd, nint call, int width)
    {
        if (_b.RowStride == 1)
        {
            // Short columns that follow one another are one run of memory, which a single call can fetch.
            bool isRun = _b.ColumnStride <= tile.Depth + Band;
            tile.Ahead = _b.From(k, column + width + (isRun ? 0 : call % width)).First;
            tile.AheadStride = !isRun ? 1 : call == 0 ? width : 0;
        }
        else if (column < bandEnd)
        {
            nint line = call * (AlignedMemory.LineBytes / sizeof(T));
            tile.Ahead = line <= Band ? _b.From(k, bandEnd + line).First : tile.A;
            tile.AheadStride = line <= Band ? _b.RowStride : 0;
        }
        else
        {
            tile.Ahead = _b.From(k, column + Tuning.AheadBytes / sizeof(T)).First;
            tile.AheadStride = _b.RowStride;
        }
    }

    /// <summary>
    /// Moves a tile to a part of C that is ragged or row-major. The tile's buffer has room for a second one.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void StoreEdge(T* tile, Strided<T> c, nint rows, nint columns, bool add)
    {
        nint from = 3 * TVector.Count, to = c.ColumnStride;
        T* target = c.First;
        if (c.RowStride != 1)
        {
            T* turned = tile + from * columns;
            SimdBackend<T, TVector>.Transpose(tile, from, rows, columns, turned, columns);
            tile = turned;
            (from, to, rows, columns) = (columns, c.RowStride, columns, rows);
        }

        for (nint j = 0; j < columns; j++, tile += from, target += to)
        {
            nint i = 0;
            for (; i <= rows - TVector.Count; i += TVector.Count)
            {
                (add ? TVector.Load(target + i) + TVector.Load(tile + i) : TVector.Load(tile + i)).Store(target + i);
            }

            if (i < rows)
            {
                TVector rest = TVector.Load(tile + i, rows - i);
                (add ? TVector.Load(target + i, rows - i) + rest : rest).Store(target + i, rows - i);
            }
        }
    }
}
