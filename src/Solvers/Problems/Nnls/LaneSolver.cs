using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Solves a chunk of small least-squares problems by block principal pivoting, one in each SIMD lane. Gradients come
/// from matrix products, and the termination check runs in lanes too.
/// </summary>
internal sealed class LaneSolver<T>(Backend<T> kernels, DesignMatrix<T> design, SingleNnlsSolver<T> single)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The most columns in a chunk. They stay in the level-two cache for spectra of a few hundred bands.
    /// </summary>
    public const int Chunk = 64;

    private readonly BatchSolver<T> _batch = new(kernels, design.Columns);
    private readonly Matrix<T> _residuals = new(design.Rows, Chunk, clear: false), _squares = new(Chunk, 1);
    private readonly Matrix<T> _points = new(design.Columns, Chunk), _summaries = new(Chunk, SummaryColumn.Count);
    private readonly double[] _squaredResiduals = new double[Chunk];

    // Aᵀ and the gradients have zeros up to whole vectors, so that their products have no ragged tiles.
    private readonly Matrix<T> _transposed = new(kernels.Padded(design.Columns), design.Rows);
    private readonly Matrix<T> _gradients = new(kernels.Padded(design.Columns), Chunk);
    private readonly Matrix<T> _atZero = new(kernels.Padded(design.Columns), Chunk);

    /// <inheritdoc cref="BatchSolver{T}.ExactPasses"/>
    public int Passes { get; private set; }

    /// <summary>‖b‖² for each column.</summary>
    private Span<T> Squares => _squares.Column(0);

    /// <summary>Takes in the design's current matrix. False if it is too ill-conditioned for the lanes.</summary>
    public bool SetMatrix()
    {
        kernels.Transpose(design.Scaled.Dense, _transposed.View.Slice(0, 0, design.Columns, design.Rows));
        design.Ridge.CopyTo(_batch.Ridge);
        _batch.SetHessian(design.Gram!);
        return (Passes = _batch.ExactPasses()) > 0;
    }

    /// <summary>
    /// Writes the answer and result of each column that it solves, and leaves the others as they are.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Solve(ReadOnlyMatrixView<T> b, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> results)
    {
        // The whole chunk is scaled as its first column would be.
        MatrixView<T> points = _points.View.ColumnRange(0, b.Columns), first = _residuals.View.ColumnRange(0, 1);
        kernels.Copy(b.ColumnRange(0, 1), first);
        double magnitude = kernels.MaxMagnitude(first.Column(0)).ToDouble();
        T scale = Numbers.From<T>(1 / single.SetUnit(magnitude, bounds));
        double forcedScale = single.Optimality.DataScale;

        // Pivoting has no use for a warm start. All begin at one feasible point, which is usually zero.
        single.Problem.X.Clear();
        bool hasSignedL1 = single.Penalties.L1 > T.Zero && single.Penalties.Lower.ContainsAnyNegative();
        if (hasSignedL1 || !single.Penalties.MakeFeasible())
        {
            return;
        }

        bool isZero = kernels.MaxMagnitude(single.Problem.X) == T.Zero;
        _points.FirstColumns(b.Columns).Clear();
        for (int j = 0; j < points.Columns && !isZero; j++)
        {
            single.Problem.X.CopyTo(points.Column(j));
        }

        kernels.Multiply(-scale, _transposed, b, _atZero.View.ColumnRange(0, b.Columns), ProductMode.Overwrite);
        kernels.ColumnSquares(b, Squares[..b.Columns]);
        _atZero.FirstColumns(b.Columns).CopyTo(_gradients.FirstColumns(b.Columns));
        if (!isZero)
        {
            kernels.Multiply(T.One, design.Gram!, points, Used(_gradients, b.Columns), ProductMode.Add);
        }

        for (int pass = 1; pass <= Passes; pass++)
        {
            Pivot(points);
            if (pass < Passes)
            {
                EvaluateFromResiduals(b, points, scale);
            }
            else if (Passes > 1 || !TrySummariseFromGram(points, scale.ToDouble()))
            {
                EvaluateFromResiduals(b, points, scale);
                Summarize(p: default, points, _gradients);
            }
        }

        CheckEach(scale.ToDouble(), forcedScale, results);
        single.Scaling.Store(points, _summaries.Column(SummaryColumn.MaxWeighted, results.Length), bounds, x, results);
    }

    private MatrixView<T> Used(Matrix<T> gradients, int count) => gradients.View.Slice(0, 0, design.Columns, count);

    [MethodImpl(Compile.Hot)]
    private void Pivot(MatrixView<T> points)
    {
        PenaltyTerms<T> terms = single.Penalties;
        Span<T> ridge = single.Problem.Ridge, weights = single.Problem.Units;
        bool penalised = terms.L1 > T.Zero || ridge[0] > T.Zero, keepsSum = single.Problem.KeepsSum;
        for (int j = 0; j < points.Columns && penalised; j++)
        {
            for (int i = 0; i < points.Rows; i++)
            {
                _gradients[i, j] += ridge[i] * points[i, j] + terms.L1 * weights[i];
            }
        }

        _batch.SolveExactly(
            Used(_gradients, points.Columns), points, terms.Lower, terms.Upper, keepsSum ? weights : default);
    }

    private void Summarize(ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> points, Matrix<T> gradients)
    {
        (PenaltyTerms<T> terms, BoxProblem<T> problem) = (single.Penalties, single.Problem);
        terms.Lower.CopyTo(problem.Lower);
        terms.Upper.CopyTo(problem.Upper);
        var penalties = new Penalties<T>(terms.L1, problem.Ridge[0] > T.Zero, problem.KeepsSum);
        kernels.SummarizeEach(problem.Box, penalties, p, points, Used(gradients, points.Columns), _summaries);
    }

    /// <summary>
    /// Evaluates from AᵀA and Aᵀb, with no second pass over B. False if a residual is too small to be found that way.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool TrySummariseFromGram(ReadOnlyMatrixView<T> points, double scale)
    {
        Summarize(design.Gram!, points, _atZero);
        ReadOnlySpan<T> squares = Squares, fits = _summaries.Column(SummaryColumn.Fit, points.Columns);
        bool accurate = true;
        for (int j = 0; j < fits.Length; j++)
        {
            double squaredSide = squares[j].ToDouble() * scale * scale;
            _squaredResiduals[j] = squaredSide + fits[j].ToDouble();
            accurate &= _squaredResiduals[j] >= MinResidualShareFromGram<T>() * squaredSide;
        }

        return accurate;
    }

    [MethodImpl(Compile.Hot)]
    private void EvaluateFromResiduals(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> points, T scale)
    {
        MatrixView<T> residuals = _residuals.View.ColumnRange(0, b.Columns);
        for (int j = 0; j < b.Columns; j++)
        {
            Span<T> residual = residuals.Column(j);
            if (b.IsRowMajor && j == 0)
            {
                kernels.Copy(b, residuals);
            }

            kernels.Product(
                -T.One / scale, design.Scaled.Dense, points.Column(j), b.IsRowMajor ? residual : b.Column(j), residual);
            _squaredResiduals[j] = kernels.Dot(residual, residual).ToDouble() * scale.ToDouble() * scale.ToDouble();
        }

        kernels.Multiply(
            -scale, _transposed, residuals, _gradients.View.ColumnRange(0, b.Columns), ProductMode.Overwrite);
    }

    /// <summary>Writes the result of each column that passes.</summary>
    [MethodImpl(Compile.Hot)]
    private void CheckEach(double scale, double forcedScale, Span<NnlsResult> results)
    {
        OptimalityCheck<T> optimality = single.Optimality;
        ForwardErrorCheck<T> errorCheck = single.ErrorCheck;
        int count = results.Length;
        ReadOnlySpan<T> maxViolation = _summaries.Column(SummaryColumn.MaxViolation, count);
        ReadOnlySpan<T> squares = _summaries.Column(SummaryColumn.SquaredNorm, count);
        ReadOnlySpan<T> maxWeighted = _summaries.Column(SummaryColumn.MaxWeighted, count);
        ReadOnlySpan<T> margins = _summaries.Column(SummaryColumn.MinMultiplier, count);
        ReadOnlySpan<T> penalties = _summaries.Column(SummaryColumn.Penalty, count);
        ReadOnlySpan<T> sums = _summaries.Column(SummaryColumn.Sum, count);
        ReadOnlySpan<T> multipliers = _summaries.Column(SummaryColumn.Multiplier, count);
        ReadOnlySpan<T> sides = _squares.Column(0, count);

        // A column far from the chunk's unit, or from 1, may have underflowed or overflowed.
        double range = MaxLaneRange<T>();
        double minNorm = Math.Max(1, scale) / range, maxNorm = Math.Min(1, scale) * range;
        double total = single.Problem.KeepsSum ? single.Penalties.Total : double.NaN, unit = single.Scaling.Unit;
        double perMultiplier = single.Problem.KeepsSum ? 1 / Math.Sqrt(single.Problem.SumPenalty.ToDouble()) : 0;
        for (int j = 0; j < count; j++)
        {
            double norm = Math.Sqrt(sides[j].ToDouble()) * scale, point = Math.Sqrt(squares[j].ToDouble());
            double data = double.MaxNative(forcedScale, norm);
            double multiplierScale = Math.Abs(multipliers[j].ToDouble()) * perMultiplier;
            double residual =
                maxViolation[j].ToDouble() / optimality.ResidualScale(double.MaxNative(data, multiplierScale), point);
            bool missesSum =
                Math.Abs(sums[j].ToDouble() - total) > 4 * Numbers.Epsilon<T>() * (total + maxWeighted[j].ToDouble());
            var summary = new BoxSummary<T>(maxViolation[j], T.Zero, squares[j], maxWeighted[j], margins[j]);
            if (norm > minNorm && norm < maxNorm && !missesSum && residual <= optimality.Tolerance
                && errorCheck.IsClearlyAccurate(summary, double.MaxNative(data, point), isRefined: Passes > 1))
            {
                results[j] = new NnlsResult
                {
                    Status = SolverStatus.Converged,
                    Method = DescentMethod.Dense,
                    Objective = (0.5 * _squaredResiduals[j] + penalties[j].ToDouble()) * unit * unit,
                    ResidualNorm = Math.Sqrt(_squaredResiduals[j]) * unit,
                    OptimalityResidual = residual,
                    Iterations = Passes,
                };
            }
        }
    }
}
