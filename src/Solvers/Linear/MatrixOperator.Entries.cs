namespace Hpc.Solvers.Linear;

// What needs the entries themselves: checks of the input, scaling, bounds on rounding, and factorisations.
internal readonly ref partial struct MatrixOperator<T>
{
    /// <summary>Whether a <see cref="Slice"/> is a row, not a column.</summary>
    public bool IsRowMajor => Sparse?.IsRowMajor ?? Dense.IsRowMajor;

    /// <summary>The number of slices.</summary>
    public int Slices => IsRowMajor ? Rows : Columns;

    /// <summary>The same matrix stored by columns, provided that it is symmetric.</summary>
    public MatrixOperator<T> SymmetricByColumns
    {
        [MethodImpl(Compile.Inline)]
        get => IsRowMajor ? Transpose() : this;
    }

    /// <summary>The stored entries of one column or row.</summary>
    [MethodImpl(Compile.Inline)]
    public VectorSlice<T> Slice(int index)
    {
        VectorSlice<T> slice = Sparse is null
            ? new(Dense.AsStored.Column(index), default)
            : new(Sparse.ValuesOf(index), Sparse.IndicesOf(index));
        Deadline.Poll(index, slice.Values.Length + 16);
        return slice;
    }

    public void RequireFinite(string name)
    {
        if (Sparse is null)
        {
            Check.Finite(_kernels, Dense, name);
        }
        else
        {
            Check.Finite(_kernels, Sparse, name);
        }
    }

    [MethodImpl(Compile.Inline)]
    public void RequireSymmetric(string name)
    {
        if (Sparse is null)
        {
            Check.Symmetric(_kernels, Dense, name);
        }
        else
        {
            Check.Symmetric(_kernels, Sparse, name);
        }
    }

    /// <summary>The matrix in sparse storage. A dense one is copied.</summary>
    public SparseMatrix<T> ToSparse() => Sparse ?? SparseMatrix.FromDense(Dense);

    /// <summary>The entries that sparse storage would hold. For a dense matrix it is estimated from a sample.</summary>
    [MethodImpl(Compile.Hot)]
    public double EstimateNonZeros()
    {
        if (Sparse is not null)
        {
            return Sparse.Values.Length;
        }

        int samples = Rows == 0 || Columns == 0 ? 0 : 2 * (Rows + Columns), filled = 0;
        var random = new SeededRandom(0);
        for (int k = 0; k < samples; k++)
        {
            filled += Dense[random.Next(Dense.Rows), random.Next(Dense.Columns)] != T.Zero ? 1 : 0;
        }

        return Numbers.Ratio(filled, samples) * Rows * Columns;
    }

    public void CopyToDouble(MatrixView<double> destination)
    {
        if (Sparse is null)
        {
            _kernels.CopyToDouble(Dense, destination);
        }
        else
        {
            Sparse.CopyToDouble(destination);
        }
    }

    [MethodImpl(Compile.Hot)]
    public void Diagonal(Span<T> result)
    {
        for (int j = 0; j < result.Length; j++)
        {
            result[j] = Sparse?.At(j, j) ?? Dense[j, j];
        }
    }

    [MethodImpl(Compile.Hot)]
    public void SquaredColumnNorms(Span<T> result)
    {
        result.Clear();
        for (int index = 0; index < Slices; index++)
        {
            VectorSlice<T> slice = Slice(index);
            if (!IsRowMajor)
            {
                result[index] = _kernels.Dot(slice.Values, slice.Values);
                continue;
            }

            for (int k = 0; k < slice.Values.Length; k++)
            {
                result[slice.Index(k)] += slice.Values[k] * slice.Values[k];
            }
        }
    }

    /// <summary>y = A·x and magnitudes = |A|·|x|.</summary>
    [MethodImpl(Compile.Inline)]
    public void ProductWithMagnitudes(ReadOnlySpan<T> x, Span<T> y, Span<T> magnitudes)
    {
        if (Sparse is null)
        {
            _kernels.ProductWithMagnitudes(Dense, x, y, magnitudes);
        }
        else
        {
            Sparse.ProductWithMagnitudes(x, y, magnitudes);
        }
    }

    /// <summary>The largest magnitude in each row of A·diag(x), and in each column of diag(y)·A.</summary>
    public void LargestEntries(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns)
    {
        if (IsRowMajor)
        {
            Transpose().LargestEntries(y, x, inColumns, inRows);
        }
        else if (Sparse is null)
        {
            _kernels.LargestEntries(Dense, x, y, inRows, inColumns);
        }
        else
        {
            Sparse.LargestEntries(x, y, inRows, inColumns);
        }
    }

    /// <summary>For each entry of A·x, the largest magnitude among the terms that it sums.</summary>
    public void LargestTerms(ReadOnlySpan<T> x, Span<T> result)
    {
        if (Sparse is null)
        {
            _kernels.LargestTerms(Dense, x, result);
        }
        else
        {
            Sparse.LargestTerms(x, result);
        }
    }

    /// <summary>The least magnitude of an entry that is not zero, or infinity if there is none.</summary>
    [MethodImpl(Compile.Hot)]
    public T MinMagnitude()
    {
        T least = _kernels.MinMagnitude(Sparse is null ? default : Sparse.Values);
        for (int index = 0; index < Dense.AsStored.Columns; index++)
        {
            least = T.MinNative(least, _kernels.MinMagnitude(Slice(index).Values));
        }

        return least;
    }
}
