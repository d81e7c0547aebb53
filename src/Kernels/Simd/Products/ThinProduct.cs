namespace Hpc.Kernels.Simd;

/// <summary>
/// C += factor·A·B for an A with too few rows to fill its vectors. The vectors run along B instead, which is read once,
/// where it lies. A and C are column-major.
/// </summary>
/// <remarks>Each entry of C is summed in an order that depends on the shapes alone, never on the parts.</remarks>
[SkipLocalsInit]
internal readonly unsafe struct ThinProduct<T, TVector>(
    T factor, Strided<T> a, Strided<T> b, Strided<T> c, (int Rows, int Columns, int Depth) size, int parts) : IJob
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    /// <summary>A tile has up to four rows of A, by three columns of B or three vectors of a row.</summary>
    private const int TileRows = 4, TileWidth = 3;

    /// <summary>The packed rows of A, or the sums for a band of C, take about half of the level-one cache.</summary>
    private const int BlockBytes = 16 << 10;

    /// <summary>
    /// The rows of a row-major B that are read side by side. The hardware can follow this many streams.
    /// </summary>
    private const int Streams = 16;

    /// <summary>With fewer entries in B, clearing and transposing the sums costs more than is saved.</summary>
    private const int MinEntries = 1 << 13;

    /// <summary>Whether this is faster than <see cref="BlockedProduct{T, TVector}"/>.</summary>
    public static bool Suits(int rows, in ReadOnlyMatrixView<T> b) =>
        4 * rows <= 3 * ((rows + TVector.Count - 1) / TVector.Count * TVector.Count) && rows <= 3 * TileRows
        && b.AsStored.Rows >= 6 * TVector.Count && (long)b.Rows * b.Columns >= MinEntries;

    [MethodImpl(Compile.Hot)]
    public static void Run(
        T factor, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, int threads)
    {
        threads = (int)Math.Clamp((double)c.Rows * c.Columns * a.Columns / Tuning.WorkPerThread, 1, threads);
        fixed (T* pa = &a.First, pb = &b.First, pc = &c.First)
        {
            var product = new ThinProduct<T, TVector>(
                factor, new(pa, a.Layout), new(pb, b.Layout), new(pc, c.Layout), (c.Rows, c.Columns, a.Columns),
                threads);
            Workers.Run(product, threads, threads);
        }
    }

    [MethodImpl(Compile.Hot)]
    public void Run(int part, int worker)
    {
        nint left = (nint)((long)size.Columns * part / parts), right = (nint)((long)size.Columns * (part + 1) / parts);
        if (b.RowStride == 1)
        {
            ByDots(left, right);
        }
        else
        {
            ByRows(left, right);
        }
    }

    /// <summary>The length of a block, in whole tiles of vectors.</summary>
    private nint Block =>
        BlockBytes / sizeof(T) / (size.Rows + 1) / (TileWidth * TVector.Count) * (TileWidth * TVector.Count);

    /// <summary>The height of the next tile, when some rows remain. The tiles are about even.</summary>
    [MethodImpl(Compile.Inline)]
    private static int Height(int rows) => rows <= TileRows ? rows : rows is 5 or 6 or 9 or 10 ? 3 : TileRows;

    /// <summary>B is column-major, so each entry of C is an inner product with a packed row of A.</summary>
    [MethodImpl(Compile.Hot)]
    private void ByDots(nint left, nint right)
    {
        nint block = Block;
        T* packed = Scratch.Get<T>((size.Rows + TileRows) * block);
        T* sums = stackalloc T[TileWidth * TileRows];
        for (nint k = 0; k < size.Depth; k += block)
        {
            nint depth = Math.Min(block, size.Depth - k);
            for (int i = 0; i <= size.Rows; i++)
            {
                // The row after the last, and the rest of each row's last vector, are read too.
                new Span<T>(packed + i * block, (int)Math.Min(block, depth + TVector.Count)).Clear();
            }

            SimdBackend<T, TVector>.Transpose(a.From(0, k).First, a.ColumnStride, size.Rows, depth, packed, block);
            for (nint j = left; j < right; j += TileWidth)
            {
                Deadline.Poll(j - left, depth * size.Rows);
                nint last = Math.Min(TileWidth, right - j) - 1;
                for (int top = 0, height; top < size.Rows; top += height)
                {
                    T* rows = packed + top * block, columns = b.From(k, j).First;
                    switch (height = Height(size.Rows - top))
                    {
                        case 4: Dots<Four>(rows, block, columns, b.ColumnStride, last, depth, sums); break;
                        case 3: Dots<Three>(rows, block, columns, b.ColumnStride, last, depth, sums); break;
                        default: Dots<Two>(rows, block, columns, b.ColumnStride, last, depth, sums); break;
                    }

                    T* target = c.From(top, j).First;
                    for (nint column = 0; column <= last; column++, target += c.ColumnStride)
                    {
                        for (int i = 0; i < height; i++)
                        {
                            target[i] += factor * sums[column * TileRows + i];
                        }
                    }
                }
            }
        }
    }

    /// <summary>B is row-major, so a row of C is a sum of its rows. The sums are transposed at the end.</summary>
    [MethodImpl(Compile.Hot)]
    private void ByRows(nint left, nint right)
    {
        nint block = Block, width = TileWidth * TVector.Count;
        T* sums = Scratch.Get<T>((size.Rows + 1) * block);
        for (nint first = left; first < right; first += block)
        {
            nint count = Math.Min(block, right - first);
            for (int i = 0; i <= size.Rows; i++)
            {
                new Span<T>(sums + i * block, (int)Math.Min(block, count + width)).Clear();
            }

            for (nint k = 0; k < size.Depth; k += Streams)
            {
                Deadline.Poll(k / Streams, Streams * count * size.Rows);
                nint depth = Math.Min(Streams, size.Depth - k);
                for (nint j = 0; j < count; j += width)
                {
                    for (int top = 0, height; top < size.Rows; top += height)
                    {
                        (Strided<T> from, Strided<T> rows) = (a.From(top, k), b.From(k, first + j));
                        T* target = sums + top * block + j;
                        switch (height = Height(size.Rows - top))
                        {
                            case 4: AddRows<Four>(from, rows, depth, count - j, target, block); break;
                            case 3: AddRows<Three>(from, rows, depth, count - j, target, block); break;
                            case 2: AddRows<Two>(from, rows, depth, count - j, target, block); break;
                            default: AddRows<One>(from, rows, depth, count - j, target, block); break;
                        }
                    }
                }
            }

            for (nint j = 0; j < count; j++)
            {
                T* target = c.From(0, first + j).First;
                for (int i = 0; i < size.Rows; i++)
                {
                    target[i] += factor * sums[i * block + j];
                }
            }
        }
    }

    /// <summary>Writes four sums for each of three columns. Columns past the last repeat it.</summary>
    [MethodImpl(Compile.Hot)]
    private static void Dots<THeight>(T* rows, nint rowStride, T* b0, nint stride, nint last, nint depth, T* sums)
        where THeight : struct, IConstant
    {
        Sums<THeight> tile = default;
        T* b1 = b0 + Math.Min(1, last) * stride, b2 = b0 + last * stride, ahead = b0 + 2 * TileWidth * stride;
        nint k = 0;
        for (; k <= depth - TVector.Count; k += TVector.Count, ahead += TileWidth * TVector.Count)
        {
            tile.AddDots(rows + k, rowStride, TVector.Load(b0 + k), TVector.Load(b1 + k), TVector.Load(b2 + k));
            Cache.Prefetch(ahead);
            Cache.Prefetch(ahead + AlignedMemory.LineBytes / sizeof(T));
        }

        if (k < depth)
        {
            nint rest = depth - k;
            TVector first = TVector.Load(b0 + k, rest), second = TVector.Load(b1 + k, rest);
            tile.AddDots(rows + k, rowStride, first, second, TVector.Load(b2 + k, rest));
        }

        tile.StoreSums(sums);
    }

    /// <summary>Adds to a tile of sums. Only the given count of entries in each row of B exist.</summary>
    [MethodImpl(Compile.Hot)]
    private static void AddRows<THeight>(Strided<T> a, Strided<T> b, nint depth, nint count, T* sums, nint sumStride)
        where THeight : struct, IConstant
    {
        Sums<THeight> tile = default;
        T* factors = a.First, row = b.First;
        nint step = a.ColumnStride, stride = b.RowStride, ahead = Streams * stride, lanes = TVector.Count;
        if (count >= TileWidth * TVector.Count)
        {
            for (; depth > 0; depth--, factors += step, row += stride)
            {
                tile.AddMultiples(factors, TVector.Load(row), TVector.Load(row + lanes), TVector.Load(row + 2 * lanes));
                Cache.Prefetch(row + ahead);
                Cache.Prefetch(row + ahead + AlignedMemory.LineBytes / sizeof(T));
            }
        }

        for (; depth > 0; depth--, factors += step, row += stride)
        {
            tile.AddMultiples(
                factors, SimdBackend<T, TVector>.Part(row, count),
                count > lanes ? SimdBackend<T, TVector>.Part(row + lanes, count - lanes) : default,
                count > 2 * lanes ? TVector.Load(row + 2 * lanes, count - 2 * lanes) : default);
        }

        tile.AddTo(sums, sumStride);
    }

    /// <summary>Three running sums for each of up to four rows of A.</summary>
    private struct Sums<THeight>
        where THeight : struct, IConstant
    {
        private Triple _first, _second, _third, _fourth;

        [MethodImpl(Compile.Inline)]
        public void AddDots(T* rows, nint stride, TVector x, TVector y, TVector z)
        {
            _first.Add(TVector.Load(rows), x, y, z);
            _second.Add(TVector.Load(rows + stride), x, y, z);
            if (THeight.Value > 2)
            {
                _third.Add(TVector.Load(rows + 2 * stride), x, y, z);
            }

            if (THeight.Value > 3)
            {
                _fourth.Add(TVector.Load(rows + 3 * stride), x, y, z);
            }
        }

        [MethodImpl(Compile.Inline)]
        public void AddMultiples(T* factors, TVector x, TVector y, TVector z)
        {
            _first.Add(TVector.Broadcast(factors[0]), x, y, z);
            if (THeight.Value > 1)
            {
                _second.Add(TVector.Broadcast(factors[1]), x, y, z);
            }

            if (THeight.Value > 2)
            {
                _third.Add(TVector.Broadcast(factors[2]), x, y, z);
            }

            if (THeight.Value > 3)
            {
                _fourth.Add(TVector.Broadcast(factors[3]), x, y, z);
            }
        }

        [MethodImpl(Compile.Inline)]
        public readonly void StoreSums(T* sums)
        {
            TVector.StoreSums(_first.X, _second.X, _third.X, _fourth.X, sums);
            TVector.StoreSums(_first.Y, _second.Y, _third.Y, _fourth.Y, sums + TileRows);
            TVector.StoreSums(_first.Z, _second.Z, _third.Z, _fourth.Z, sums + 2 * TileRows);
        }

        [MethodImpl(Compile.Inline)]
        public readonly void AddTo(T* sums, nint stride)
        {
            _first.AddTo(sums);
            if (THeight.Value > 1)
            {
                _second.AddTo(sums + stride);
            }

            if (THeight.Value > 2)
            {
                _third.AddTo(sums + 2 * stride);
            }

            if (THeight.Value > 3)
            {
                _fourth.AddTo(sums + 3 * stride);
            }
        }
    }

    private struct Triple(TVector x, TVector y, TVector z)
    {
        public TVector X = x, Y = y, Z = z;

        [MethodImpl(Compile.Inline)]
        public void Add(TVector factor, TVector x, TVector y, TVector z)
        {
            X.AddProduct(factor, x);
            Y.AddProduct(factor, y);
            Z.AddProduct(factor, z);
        }

        [MethodImpl(Compile.Inline)]
        public readonly void AddTo(T* sums)
        {
            (TVector.Load(sums) + X).Store(sums);
            (TVector.Load(sums + TVector.Count) + Y).Store(sums + TVector.Count);
            (TVector.Load(sums + 2 * TVector.Count) + Z).Store(sums + 2 * TVector.Count);
        }
    }
}
