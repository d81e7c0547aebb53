namespace Hpc.Solvers;

/// <summary>
/// One thread's share of a batch. Small problems go through SIMD lanes and matrix products together. Each is then
/// judged alone, and one that fails is solved alone, as larger problems always are.
/// </summary>
internal sealed class BatchWorker<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The columns in a chunk. Their residuals stay in the level-two cache for spectra of a few hundred bands.</summary>
    public const int Chunk = 64;

    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _design;
    private readonly BatchSolver<T>? _lanes;
    private readonly Budget _budget;
    private readonly Matrix<T> _residuals, _points, _gradients, _moves;
    private readonly double[] _norms = new double[Chunk];
    private readonly NnlsResult[] _results = new NnlsResult[Chunk];

    public BatchWorker(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, bool usesLanes, bool solvesOnce)
    {
        (_kernels, _design, _budget) = (kernels, design, new Budget(options));
        Single = new LeastSquares<T>(kernels, design, options, mayAllocate: solvesOnce);
        int width = usesLanes ? Chunk : 0, n = design.Scaled.Columns;
        _lanes = usesLanes ? new BatchSolver<T>(kernels, n) : null;
        _residuals = new(design.Scaled.Rows, width, clear: false);
        (_points, _gradients, _moves) = (new(n, width), new(n, width), new(n, width));
    }

    public LeastSquares<T> Single { get; }

    /// <inheritdoc cref="BatchSolver{T}.ExactPasses"/>
    public int LanePasses { get; private set; }

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        Single.SetMatrix();
        if (_lanes is not null)
        {
            _design.Ridge.CopyTo(_lanes.Ridge);
            _lanes.SetHessian(_design.Gram!);
            LanePasses = _lanes.ExactPasses();
        }
    }

    /// <summary>Solves up to <see cref="Chunk"/> columns, and returns their results.</summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<NnlsResult> Solve(ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Budget batch)
    {
        Span<NnlsResult> results = _results.AsSpan(0, b.Columns);
        results.Clear();
        if (LanePasses > 0 && batch.StepsLeft >= LanePasses && batch.Interrupted is null)
        {
            SolveInLanes(b, x, bounds, results);
        }

        for (int j = 0; j < results.Length; j++)
        {
            if (results[j].Status != SolverStatus.Converged)
            {
                _budget.StartWithin(batch);
                results[j] = Single.Solve(b, x, j, bounds, _budget);
            }
        }

        return results;
    }

    [MethodImpl(Compile.Hot)]
    private void SolveInLanes(ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> results)
    {
        int count = b.Columns;
        MatrixView<T> residuals = _residuals.View.ColumnRange(0, count), points = _points.View.ColumnRange(0, count);
        MatrixView<T> gradients = _gradients.View.ColumnRange(0, count), moves = _moves.View.ColumnRange(0, count);
        Optimality<T> optimality = Single.Optimality;
        double forced = LoadChunk(b, bounds, residuals);
        ReadOnlySpan<T> weights = Single.Problem.KeepsSum ? Single.Problem.Weights : default;

        // Pivoting has no use for a warm start. All begin at one feasible point, which is usually zero.
        Span<T> start = Single.Problem.X;
        start.Clear();
        if (!optimality.MakeFeasible())
        {
            return;
        }

        for (int j = 0; j < count; j++)
        {
            start.CopyTo(points.Column(j));
        }

        if (_kernels.MaxMagnitude(start) > T.Zero)
        {
            _kernels.Multiply(-T.One, _design.Scaled, points, residuals, ProductMode.Add);
        }

        for (int pass = 0; ; pass++)
        {
            _kernels.Multiply(-T.One, _design.Scaled.View.Transpose(), residuals, gradients, ProductMode.Overwrite);
            if (pass == LanePasses)
            {
                break;
            }

            AddPenalties(points, gradients);
            _kernels.Copy<T>(points, moves);
            _lanes!.SolveExactly(gradients, points, optimality.Lower, optimality.Upper, weights);
            for (int j = 0; j < count; j++)
            {
                if (Single.Problem.KeepsSum)
                {
                    SumConstraint.Restore(points.Column(j), optimality.Lower, optimality.Upper, weights, optimality.Total);
                }

                _kernels.AddScaled(-T.One, points.Column(j), moves.Column(j));
            }

            _kernels.Multiply(T.One, _design.Scaled, moves, residuals, ProductMode.Add);
        }

        for (int j = 0; j < count; j++)
        {
            results[j] = Judge(j, forced, bounds, x);
        }
    }

    /// <summary>Copies and scales the right-hand sides. Returns the size that the bounds force on Ax.</summary>
    [MethodImpl(Compile.Hot)]
    private double LoadChunk(ReadOnlyMatrixView<T> b, in Bounds<T> bounds, MatrixView<T> residuals)
    {
        _kernels.Copy(b, residuals);

        // Data of ordinary size needs no scaling, which saves a pass.
        double magnitude = _kernels.MaxMagnitude(residuals.Column(0)).Wide();
        T factor = Numbers.From<T>(1 / Single.SetUnit(magnitude is > 1e-4 and < 1e5 ? 1 : magnitude, bounds));
        for (int j = 0; j < residuals.Columns; j++)
        {
            Span<T> column = residuals.Column(j);
            if (factor != T.One)
            {
                _kernels.Scale(factor, column, column);
            }

            _norms[j] = Math.Sqrt(_kernels.Dot(column, column).Wide());
        }

        return Single.Optimality.DataScale;
    }

    /// <summary>Takes the L1 penalty on the positive side. A problem for which that is wrong fails its judgement.</summary>
    [MethodImpl(Compile.Hot)]
    private void AddPenalties(MatrixView<T> points, MatrixView<T> gradients)
    {
        Span<T> ridge = Single.Problem.Ridge, weights = Single.Problem.Weights;
        T l1 = Single.Optimality.L1;
        for (int j = 0; j < points.Columns; j++)
        {
            Span<T> point = points.Column(j), gradient = gradients.Column(j);
            for (int i = 0; i < point.Length; i++)
            {
                gradient[i] += ridge[i] * point[i] + l1 * weights[i];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private NnlsResult Judge(int j, double forced, in Bounds<T> bounds, MatrixView<T> x)
    {
        // The chunk shares the unit of its first column. A column too far from it may have underflowed or overflowed.
        double size = Math.Max(forced, _norms[j]), range = Numbers.Pick<T>(1e100, 1e9);
        if (!(size > 1 / range && size < range))
        {
            return default;
        }

        _points.Column(j).CopyTo(Single.Problem.X);
        _gradients.Column(j).CopyTo(Single.Problem.Gradient);
        Single.Optimality.DataScale = size;
        Single.Optimality.Judge();
        Span<T> residual = _residuals.Column(j);
        return Single.Optimality.IsOptimal && Single.Store(_points.Column(j), bounds, x, j)
            ? Single.Describe(SolverStatus.Converged, _kernels.Dot(residual, residual).Wide(), LanePasses)
            : default;
    }
}
