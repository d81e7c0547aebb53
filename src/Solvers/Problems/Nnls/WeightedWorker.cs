namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// One thread's share of a batch with weights or missing entries, both of which scale the rows. Small problems whose
/// weights differ each get a SIMD lane. For the others it has its own design matrix, which neighbouring columns with
/// the same weights share.
/// </summary>
internal sealed class WeightedWorker<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _source, _design;
    private readonly BatchWorker<T> _plain, _weighted;
    private readonly Matrix<T> _sides;
    private readonly T[] _roots, _inverseRoots, _weights, _next, _loaded;

    /// <summary>Whether the design was loaded for several columns, or null if it is out of date.</summary>
    private bool? _isForMany;

    public WeightedWorker(
        Backend<T> kernels, DesignMatrix<T> source, BatchWorker<T> plain, NnlsOptions options, SolverUsage usage)
    {
        _kernels = kernels;
        _source = source;
        _plain = plain;
        _design = source.CreateLike();
        _weighted = new BatchWorker<T>(kernels, _design, options, usage);
        _sides = new(source.Rows, _weighted.MaxColumns, clear: false);
        (_roots, _inverseRoots) = (new T[source.Rows], new T[source.Rows]);
        (_weights, _next, _loaded) = (new T[source.Rows], new T[source.Rows], new T[source.Rows]);
    }

    /// <summary>Notes that the source has a new matrix, or that a penalty has changed.</summary>
    public void SetMatrix() => _isForMany = null;

    /// <inheritdoc cref="BatchWorker{T}.Solve"/>
    [MethodImpl(Compile.Hot)]
    public void Solve(
        in RightHandSides<T> sides, MatrixView<T> x, in Bounds<T> bounds, Budget batch, Span<NnlsResult> results)
    {
        if (!sides.HasWeights && Check.FirstNotFinite(_kernels, sides.B.AsStored, from: 0) == sides.B.AsStored.Columns)
        {
            _plain.Solve(sides.B, x, bounds, batch, results);
            return;
        }

        bool differ = EndOfRun(sides, 0, default) < x.Columns;
        if (differ && _plain.SolveInLanes(sides.AsProblems, x, bounds, batch, results))
        {
            return;
        }

        for (int first = 0, end; first < x.Columns; first = end)
        {
            end = first + 1;
            if (differ && results[first].Status == SolverStatus.Converged)
            {
                continue;
            }

            end = differ ? EndOfRun(sides, first, results) : x.Columns;
            ReadOnlyMatrixView<T> b = sides.B.ColumnRange(first, end - first);
            bool isPlain = !_weights.AsSpan().ContainsAnyExcept(T.One);
            (isPlain ? _plain : _weighted).Solve(
                isPlain ? b : SetUp(b), x.ColumnRange(first, end - first), bounds, batch, results[first..end]);
        }
    }

    /// <summary>Takes in a column's weights, and finds the next column that has others or has been solved.</summary>
    [MethodImpl(Compile.Hot)]
    private int EndOfRun(in RightHandSides<T> sides, int first, ReadOnlySpan<NnlsResult> results)
    {
        Gather(sides, first, _weights);
        int end = first + 1;
        while (end < sides.B.Columns && (results.IsEmpty || results[end].Status != SolverStatus.Converged)
            && Gather(sides, end, _next).SequenceEqual(_weights))
        {
            end++;
        }

        return end;
    }

    /// <summary>A column's weights, with zeros for its missing entries.</summary>
    [MethodImpl(Compile.Hot)]
    private static ReadOnlySpan<T> Gather(in RightHandSides<T> sides, int column, Span<T> weights)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            weights[i] = T.IsNaN(sides.B[i, column]) ? T.Zero : sides.Weight(i, column);
        }

        return weights;
    }

    /// <summary>Scales the rows of the design and of some right-hand sides, which it returns.</summary>
    [MethodImpl(Compile.Hot)]
    private ReadOnlyMatrixView<T> SetUp(ReadOnlyMatrixView<T> b)
    {
        if (_isForMany != b.Columns > 1 || !_weights.AsSpan().SequenceEqual(_loaded))
        {
            _isForMany = null;
            _weights.CopyTo(_roots);
            _kernels.TakeRoots(_roots, _inverseRoots);
            _weights.CopyTo(_loaded);
            _design.SetWeighted(_source, _roots);
            _weighted.Single.SetMatrix();
            _weighted.Single.BoundSmallestEigenvalue(mayFactor: b.Columns > 1);
            _isForMany = b.Columns > 1;
        }

        MatrixView<T> sides = _sides.View.ColumnRange(0, b.Columns);
        _kernels.Copy(b, sides);
        for (int j = 0; j < sides.Columns; j++)
        {
            Span<T> side = sides.Column(j);
            for (int i = 0; i < side.Length; i++)
            {
                side[i] = T.IsNaN(side[i]) ? T.Zero : side[i] * _roots[i];
            }
        }

        return sides;
    }
}
