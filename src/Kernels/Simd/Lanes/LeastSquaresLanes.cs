namespace Hpc.Kernels.Simd;

/// <summary>
/// The passes over the data of least-squares problems, one in each lane. The rows are interleaved a block at a time,
/// and then multiplied by the square roots of any weights.
/// </summary>
/// <remarks>TEntry is T if all lanes share A, which is then read where it is, and a pair if each has its own.</remarks>
internal readonly unsafe struct LeastSquaresLanes<T, TVector, TEntry>(
    int n, T* shared, nint leading, Pair<T, TVector>* memory)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
    where TEntry : unmanaged
{
    /// <summary>The pairs of registers in a block, which stays in the level-one cache.</summary>
    public const int Memory = 320;

    private readonly int _height = Height(n);
    private readonly Pair<T, TVector>* _sides = memory, _work = memory + Height(n), _rows = memory + 2 * Height(n);

    private static bool IsShared => typeof(TEntry) == typeof(T);

    private static int Width => 2 * TVector.Count;

    private nint RowStride => IsShared ? 1 : n;

    private nint ColumnStride => IsShared ? leading : 1;

    /// <summary>Forms the normal equations.</summary>
    /// <param name="problems">The problems, with at most one for each lane.</param>
    /// <param name="gram">Gets AᵀA, unless that is shared.</param>
    /// <param name="linear">Gets −Aᵀb.</param>
    /// <param name="squares">Gets ‖b‖².</param>
    /// <param name="largest">Gets the largest magnitude in b, which cannot underflow as its square can.</param>
    [MethodImpl(Compile.Hot)]
    public void Form(
        in SmallProblems<T> problems, Pair<T, TVector>* gram, Pair<T, TVector>* linear,
        out Pair<T, TVector> squares, out Pair<T, TVector> largest)
    {
        squares = largest = default;
        for (int top = 0, count; top < problems.Vectors.Rows; top += count)
        {
            count = Load(problems, top);
            AddSquares(_sides, count, ref squares, ref largest);

            // The next problems are fetched a part at a time, so that the arithmetic hides the wait.
            Cache.PrefetchNext(problems.Vectors, top, count);
            MultiplyTransposed(_sides, 1, top, count, n, linear);
            Cache.PrefetchNext(problems.Weights, top, problems.Weights.Columns > 1 ? count : 0);
            for (nint j = 0; j < n && !IsShared; j++)
            {
                Cache.PrefetchNext(
                    problems.Stack, problems.IsByColumns ? j * problems.Vectors.Rows + top : top * n + j * count,
                    count);
                MultiplyTransposed(_rows + j, n, top, count, j + 1, gram + j * n);
            }
        }

        for (nint j = 0; j < n; j++)
        {
            linear[j] = default(Pair<T, TVector>) - linear[j];
            for (nint i = 0; i < j && !IsShared; i++)
            {
                gram[i * n + j] = gram[j * n + i];
            }
        }
    }

    /// <summary>Computes the gradient Aᵀ(Ax − b), and returns ‖Ax − b‖². <see cref="Form"/> must have run.</summary>
    [MethodImpl(Compile.Hot)]
    public Pair<T, TVector> Evaluate(in SmallProblems<T> problems, Pair<T, TVector>* x, Pair<T, TVector>* gradient)
    {
        Pair<T, TVector> squares = default, largest = default;
        nint down = RowStride, across = ColumnStride, size = n;
        for (int top = 0, count, rows = problems.Vectors.Rows; top < rows; top += count)
        {
            count = rows <= _height ? rows : Load(problems, top);
            TEntry* row = Block(top);
            for (nint i = 0; i < count; i++, row += down)
            {
                Pair<T, TVector> residual = default(Pair<T, TVector>) - _sides[i];
                TEntry* entry = row;
                for (nint j = 0; j < size; j++, entry += across)
                {
                    residual.AddProduct(Pair<T, TVector>.At(entry), x[j]);
                }

                _work[i] = residual;
            }

            AddSquares(_work, count, ref squares, ref largest);
            MultiplyTransposed(_work, 1, top, count, n, gradient);
        }

        return squares;
    }

    /// <summary>A method of its own, since sums that live across a call are kept in memory.</summary>
    [MethodImpl(Compile.Hot | MethodImplOptions.NoInlining)]
    private static void AddSquares(
        Pair<T, TVector>* values, nint count, ref Pair<T, TVector> squares, ref Pair<T, TVector> largest)
    {
        Pair<T, TVector> even = squares, odd = default, most = largest;
        for (nint i = 0; i < count; i += 2)
        {
            Pair<T, TVector> first = values[i], second = i + 1 < count ? values[i + 1] : default;
            even.AddProduct(first, first);
            odd.AddProduct(second, second);
            most = most.Max(first.Abs().Max(second.Abs()));
        }

        squares = even + odd;
        largest = most;
    }

    [MethodImpl(Compile.Inline)]
    private static int Height(int n) => Memory / (2 + (IsShared ? 0 : n));

    [MethodImpl(Compile.Inline)]
    private static void Interleave(ReadOnlyMatrixView<T> columns, int top, int count, void* lanes, int stride = 1) =>
        SimdBackend<T, TVector>.Interleave(
            columns.Slice(top, 0, count, columns.Columns), (T*)lanes, Width, stride * Width);

    [MethodImpl(Compile.Inline)]
    private TEntry* Block(int top) => IsShared ? (TEntry*)(shared + top) : (TEntry*)_rows;

    /// <summary>Takes in the block that begins at a row, and returns its height.</summary>
    [MethodImpl(Compile.Hot)]
    private int Load(in SmallProblems<T> problems, int top)
    {
        int rows = problems.Vectors.Rows, count = Math.Min(_height, rows - top);
        Interleave(problems.Vectors, top, count, _sides);
        if (problems.Stack.Columns > 0 && !problems.IsByColumns)
        {
            Interleave(problems.Stack, top * n, count * n, _rows);
        }

        for (int j = 0; j < n && problems.IsByColumns; j++)
        {
            Interleave(problems.Stack, j * rows + top, count, _rows + j, stride: n);
        }

        if (problems.IsWeighted)
        {
            Weigh(problems, top, count);
        }

        return count;
    }

    [MethodImpl(Compile.Hot)]
    private void Weigh(in SmallProblems<T> problems, int top, int count)
    {
        ReadOnlyMatrixView<T> weights = problems.Weights;
        if (weights.Columns > 1)
        {
            Interleave(weights, top, count, _work);
        }

        bool isStack = problems.Stack.Columns > 0;
        for (int i = 0; i < count; i++)
        {
            // NaN is above nothing.
            Pair<T, TVector> isPresent = _sides[i].Abs().Above(Pair<T, TVector>.Of(-T.One));
            Pair<T, TVector> root = isPresent & (weights.Columns > 1 ? _work[i].Sqrt()
                : Pair<T, TVector>.Of(weights.Columns == 1 ? T.Sqrt(weights[top + i, 0]) : T.One));
            _sides[i] = (_sides[i] & isPresent) * root;
            Pair<T, TVector>* row = _rows + i * n;
            for (nint j = 0; j < n; j++)
            {
                row[j] = root * (isStack ? row[j] : Pair<T, TVector>.Of(shared[j * leading + top + i]));
            }
        }
    }

    /// <summary>
    /// Multiplies the transpose of the block's first columns by a vector. The first block overwrites the result, and
    /// the others add to it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void MultiplyTransposed(
        Pair<T, TVector>* vector, nint stride, int top, nint rows, nint columns, Pair<T, TVector>* result)
    {
        nint down = RowStride, across = ColumnStride;
        TEntry* first = Block(top);
        for (; columns >= 4; columns -= 4, first += 4 * across, result += 4)
        {
            Tile(4, vector, stride, first, down, across, rows, top > 0, result);
        }

        if (columns == 3)
        {
            Tile(3, vector, stride, first, down, across, rows, top > 0, result);
        }
        else if (columns == 2)
        {
            Tile(2, vector, stride, first, down, across, rows, top > 0, result);
        }
        else if (columns == 1)
        {
            Tile(1, vector, stride, first, down, across, rows, top > 0, result);
        }
    }

    /// <summary>The width is a constant, so the JIT keeps only the sums that it needs.</summary>
    [MethodImpl(Compile.Inline)]
    private static void Tile(
        int width, Pair<T, TVector>* vector, nint stride, TEntry* row, nint down, nint across, nint rows, bool adds,
        Pair<T, TVector>* result)
    {
        Pair<T, TVector> a = default, b = default, c = default, d = default;
        for (; rows > 0; rows--, vector += stride, row += down)
        {
            Pair<T, TVector> factor = *vector;
            a.AddProduct(factor, Pair<T, TVector>.At(row));
            if (width > 1)
            {
                b.AddProduct(factor, Pair<T, TVector>.At(row + across));
            }

            if (width > 2)
            {
                c.AddProduct(factor, Pair<T, TVector>.At(row + 2 * across));
            }

            if (width > 3)
            {
                d.AddProduct(factor, Pair<T, TVector>.At(row + 3 * across));
            }
        }

        result[0] = adds ? result[0] + a : a;
        if (width > 1)
        {
            result[1] = adds ? result[1] + b : b;
        }

        if (width > 2)
        {
            result[2] = adds ? result[2] + c : c;
        }

        if (width > 3)
        {
            result[3] = adds ? result[3] + d : d;
        }
    }
}
