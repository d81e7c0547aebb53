using Hpc.Solvers.Core;

namespace Hpc.Solvers.LeastSquares;

/// <summary>
/// Solves a chunk of small least-squares problems together, with SIMD lanes and matrix products, and judges each alone.
/// </summary>
internal sealed class LaneSolver<T>(Backend<T> kernels, DenseDesign<T> design, LeastSquares<T> single)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The most columns in a chunk. They stay in the level-two cache for spectra of a few hundred bands.
    /// </summary>
    public const int Chunk = 64;

    private readonly BatchSolver<T> _batch = new(kernels, design.Scaled.Columns);
    private readonly Matrix<T> _residuals = new(design.Scaled.Rows, Chunk, clear: false), _squares = new(Chunk, 1);
    private readonly Matrix<T> _points = new(design.Scaled.Columns, Chunk);
    private readonly Matrix<T> _gradients = new(design.Scaled.Columns, Chunk);
    private readonly Matrix<T> _atZero = new(design.Scaled.Columns, Chunk);
    private readonly double[] _squaredResiduals = new double[Chunk];

    /// <inheritdoc cref="BatchSolver{T}.ExactPasses"/>
    public int Passes { get; private set; }

    /// <summary>‖b‖² for each column.</summary>
    private Span<T> Squares => _squares.Column(0);

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        design.Ridge.CopyTo(_batch.Ridge);
        _batch.SetHessian(design.Gram!);
        Passes = _batch.ExactPasses();
    }

    /// <summary>
    /// Writes the answer and result of each column that it solves, and leaves the others as they are.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Solve(ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> results)
    {
        // The chunk takes the unit of its first column. Data of ordinary size needs none.
        MatrixView<T> points = _points.View.ColumnRange(0, b.Columns), first = _residuals.View.ColumnRange(0, 1);
        kernels.Copy(b.ColumnRange(0, 1), first);
        double magnitude = kernels.MaxMagnitude(first.Column(0)).Wide();
        T scale = Numbers.From<T>(1 / single.SetUnit(magnitude is > 1e-4 and < 1e5 ? 1 : magnitude, bounds));
        double forced = single.Optimality.DataScale;

        // Pivoting has no use for a warm start. All begin at one feasible point, which is usually zero.
        single.Problem.X.Clear();
        if (!single.Optimality.MakeFeasible())
        {
            return;
        }

        for (int i = 0; i < points.Rows; i++)
        {
            for (int j = 0; j < points.Columns; j++)
            {
                points[i, j] = single.Problem.X[i];
            }
        }

        kernels.Multiply(
            -scale, design.Scaled.View.Transpose(), b, _atZero.View.ColumnRange(0, b.Columns), ProductMode.Overwrite);
        kernels.ColumnSquares(b, Squares[..b.Columns]);
        GradientsFromGram(points);
        for (int pass = 0; pass < Passes; pass++)
        {
            Pivot(points);
            if (Passes > 1 || !TryEvaluateFromGram(points, scale.Wide()))
            {
                EvaluateFromResiduals(b, points, scale);
            }
        }

        for (int j = 0; j < b.Columns; j++)
        {
            // A column far from the chunk's unit, or from 1, may have underflowed or overflowed.
            double norm = Math.Sqrt(Squares[j].Wide()), size = norm * scale.Wide(), range = Numbers.Pick<T>(1e100, 1e9);
            if (double.MinNative(norm, size) > 1 / range && double.MaxNative(norm, size) < range)
            {
                results[j] = Judge(j, double.MaxNative(forced, size), bounds, x);
            }
        }
    }

    /// <summary>
    /// Takes the L1 penalty on the positive side. A problem for which that is wrong fails its judgement.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Pivot(MatrixView<T> points)
    {
        Optimality<T> optimality = single.Optimality;
        Span<T> ridge = single.Problem.Ridge, weights = single.Problem.Weights;
        bool penalised = optimality.L1 > T.Zero || ridge[0] > T.Zero, keepsSum = single.Problem.KeepsSum;
        for (int j = 0; j < points.Columns && penalised; j++)
        {
            for (int i = 0; i < points.Rows; i++)
            {
                _gradients[i, j] += ridge[i] * points[i, j] + optimality.L1 * weights[i];
            }
        }

        _batch.SolveExactly(
            _gradients.View.ColumnRange(0, points.Columns),
            points,
            optimality.Lower,
            optimality.Upper,
            keepsSum ? weights : default);
        for (int j = 0; j < points.Columns && keepsSum; j++)
        {
            SumConstraint.Restore(points.Column(j), optimality.Lower, optimality.Upper, weights, optimality.Total);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void GradientsFromGram(ReadOnlyMatrixView<T> points)
    {
        MatrixView<T> gradients = _gradients.View.ColumnRange(0, points.Columns);
        kernels.Multiply(T.One, design.Gram!, points, gradients, ProductMode.Overwrite);
        kernels.AddScaled(T.One, _atZero.FirstColumns(points.Columns), _gradients.FirstColumns(points.Columns));
    }

    /// <summary>
    /// Evaluates from AᵀA and Aᵀb, with no second pass over B. False if a residual is too small to be found that way.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool TryEvaluateFromGram(ReadOnlyMatrixView<T> points, double scale)
    {
        GradientsFromGram(points);
        bool accurate = true;
        for (int j = 0; j < points.Columns; j++)
        {
            ReadOnlySpan<T> point = points.Column(j), gradient = _gradients.Column(j, point.Length);
            ReadOnlySpan<T> atZero = _atZero.Column(j, point.Length);
            double whole = Squares[j].Wide() * scale * scale, rest = whole;
            for (int i = 0; i < point.Length; i++)
            {
                rest += point[i].Wide() * (gradient[i].Wide() + atZero[i].Wide());
            }

            // The difference keeps about eleven digits in double, and five in float.
            _squaredResiduals[j] = rest;
            accurate &= rest >= Numbers.Pick<T>(1e-5, 3e-2) * whole;
        }

        return accurate;
    }

    [MethodImpl(Compile.Hot)]
    private void EvaluateFromResiduals(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> points, T scale)
    {
        MatrixView<T> residuals = _residuals.View.ColumnRange(0, b.Columns);
        kernels.Copy(b, residuals);
        kernels.Multiply(-T.One / scale, design.Scaled, points, residuals, ProductMode.Add);
        kernels.Multiply(
            -scale,
            design.Scaled.View.Transpose(),
            residuals,
            _gradients.View.ColumnRange(0, b.Columns),
            ProductMode.Overwrite);
        for (int j = 0; j < b.Columns; j++)
        {
            double square = kernels.Dot(residuals.Column(j), residuals.Column(j)).Wide();
            _squaredResiduals[j] = square * scale.Wide() * scale.Wide();
        }
    }

    [MethodImpl(Compile.Hot)]
    private NnlsResult Judge(int j, double dataScale, in Bounds<T> bounds, MatrixView<T> x)
    {
        Span<T> point = single.Problem.X, gradient = single.Problem.Gradient;
        ReadOnlySpan<T> solved = _points.Column(j, point.Length), slope = _gradients.Column(j, point.Length);
        for (int i = 0; i < point.Length; i++)
        {
            (point[i], gradient[i]) = (solved[i], slope[i]);
        }

        single.Optimality.DataScale = dataScale;
        single.Optimality.Judge();
        return single.Optimality.IsOptimal && single.Trust.HoldsAtOnce(isRefined: Passes > 1)
            && single.Store(point, bounds, x, j)
            ? single.Describe(SolverStatus.Converged, _squaredResiduals[j], Passes)
            : default;
    }
}
