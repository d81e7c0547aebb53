namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override bool EqualsTranspose(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b)
    {
        bool equal = true;
        for (int j = 0; j < a.Columns; j++)
        {
            ReadOnlySpan<T> column = a.Column(j);
            for (int i = 0; i < column.Length; i++)
            {
                equal &= column[i] - b[j, i] == T.Zero;
            }
        }

        return equal;
    }

    [MethodImpl(Compile.Hot)]
    public override void Product(
        T factor, in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> start, Span<T> y)
    {
        start.CopyTo(y);
        y[start.Length..].Clear();
        ReadOnlyMatrixView<T> stored = a.AsStored;
        for (int j = 0; j < stored.Columns; j++)
        {
            if (a.IsRowMajor)
            {
                y[j] += factor * Dot(stored.Column(j), x);
            }
            else if (x[j] != T.Zero)
            {
                AddScaled(factor * x[j], stored.Column(j), y);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void LargestEntries(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns)
    {
        inRows.Clear();
        for (int j = 0; j < a.Columns; j++)
        {
            ReadOnlySpan<T> column = a.Column(j);
            T largest = T.Zero;
            for (int i = 0; i < column.Length; i++)
            {
                inRows[i] = T.MaxNative(inRows[i], T.Abs(column[i] * x[j]));
                largest = T.MaxNative(largest, T.Abs(column[i] * y[i]));
            }

            inColumns[j] = largest;
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void ScaleEntries(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, in MatrixView<T> result)
    {
        for (int j = 0; j < a.Columns; j++)
        {
            ReadOnlySpan<T> column = a.Column(j);
            Span<T> scaled = result.Column(j);
            for (int i = 0; i < column.Length; i++)
            {
                scaled[i] = column[i] * y[i] * x[j];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void ProductWithMagnitudes(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y, Span<T> magnitudes)
    {
        y.Clear();
        magnitudes.Clear();
        ReadOnlyMatrixView<T> stored = a.AsStored;
        for (int j = 0; j < stored.Columns; j++)
        {
            ReadOnlySpan<T> vector = a.IsRowMajor || x[j] != T.Zero ? stored.Column(j) : default;
            for (int k = 0; k < vector.Length; k++)
            {
                (int row, T term) = a.IsRowMajor ? (j, vector[k] * x[k]) : (k, vector[k] * x[j]);
                y[row] += term;
                magnitudes[row] += T.Abs(term);
            }
        }
    }

    public override void Multiply(
        T factor, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, ProductMode mode, int threads = 1)
    {
        if (c.IsRowMajor)
        {
            Multiply(factor, b.Transpose(), a.Transpose(), c.Transpose(), mode, threads);
            return;
        }

        Workers.Run(new ProductByColumns(this, factor, a, b, c, mode), c.Columns, threads);
    }

    [MethodImpl(Compile.Hot)]
    public override void MultiplySparse(
        T factor, ReadOnlyMatrixView<T> a, SparseMatrix<T> b, int first, MatrixView<T> c, bool add)
    {
        ReadOnlySpan<int> starts = b.Starts, indices = b.Indices;
        ReadOnlySpan<T> values = b.Values;
        if (!add)
        {
            c.Fill(T.Zero);
        }

        for (int major = 0; major < (b.IsRowMajor ? b.Rows : c.Columns); major++)
        {
            (int start, int end) = b.IsRowMajor
                ? b.Within(major, first, c.Columns)
                : (starts[first + major], starts[first + major + 1]);
            for (int k = start; k < end; k++)
            {
                (int row, int column) = b.IsRowMajor ? (major, indices[k] - first) : (indices[k], major);
                AddScaled(factor * values[k], a.Column(row), c.Column(column));
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override T DotVectors(ReadOnlySpan<T> vectors, ReadOnlySpan<int> firstRows, ReadOnlySpan<T> x)
    {
        T sum = T.Zero;
        for (int k = 0; k < firstRows.Length; k++)
        {
            sum += vectors[k] * x[firstRows[k]];
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    public override void AddVectors(T factor, ReadOnlySpan<T> vectors, ReadOnlySpan<int> firstRows, Span<T> y)
    {
        for (int k = 0; k < firstRows.Length; k++)
        {
            y[firstRows[k]] += factor * vectors[k];
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Transpose(ReadOnlyMatrixView<T> source, MatrixView<T> destination)
    {
        for (int j = 0; j < source.Columns; j++)
        {
            ReadOnlySpan<T> column = source.Column(j);
            for (int i = 0; i < column.Length; i++)
            {
                destination[j, i] = column[i];
            }
        }
    }

    private readonly ref struct ProductByColumns(
        ScalarBackend<T> kernels,
        T factor,
        ReadOnlyMatrixView<T> a,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> c,
        ProductMode mode)
        : IJob
    {
        // A strided column of B is gathered in pieces of this length, which fit on the stack.
        private const int Piece = 256;

        private readonly ReadOnlyMatrixView<T> _a = a, _b = b;
        private readonly MatrixView<T> _c = c;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            Deadline.Poll(part, (long)_a.Rows * _a.Columns);
            int top = (mode & ProductMode.Lower) != 0 ? Math.Min(part, _c.Rows) : 0;
            Span<T> result = _c.Column(part)[top..];
            if ((mode & ProductMode.Add) == 0)
            {
                result.Clear();
            }

            Span<T> weights = stackalloc T[Piece];
            for (int first = 0; first < _b.Rows; first += Piece)
            {
                int count = Math.Min(Piece, _b.Rows - first);
                for (int k = 0; k < count; k++)
                {
                    weights[k] = _b[first + k, part];
                }

                kernels.AddProduct(factor, _a.Slice(top, first, result.Length, count), weights[..count], result);
            }
        }
    }
}
