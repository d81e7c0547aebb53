using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>
/// One thread's solver for a row's subproblem in <see cref="NewtonUpdate{T}"/>: minimise ½xᵀPx − bᵀx within the
/// constraint of its factor.
/// </summary>
/// <remarks>
/// A divergence is steep where WH is small, so one step may not take an entry of x below a fixed fraction of its value.
/// Then no entry of WH falls further either, the error of the quadratic approximation is less than the decrease that it
/// predicts, and the step needs no line search.
/// </remarks>
internal sealed class RowProblem<T>(
    FactorModel<T> model, DataContext<T> context, BatchSolver<T> solver, Factor<T>[] next)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _vectors = new(model.Rank, 3);
    private readonly Matrix<T> _equations = new(checked(model.PaddedRank * (model.Rank + 3)), 1);

    /// <summary>Storage for one row's <see cref="RowSums{T}"/>: the Hessian, and then the three vectors.</summary>
    public Span<T> Equations => _equations.Column(0);

    private double MinFraction =>
        context.Loss == Divergence.KullbackLeibler ? MinKullbackLeiblerFraction : MinItakuraSaitoFraction;

    [MethodImpl(Compile.Inline)]
    public RowSums<T> SumsIn(Span<T> equations, bool computesLoss)
    {
        var columns = new MatrixView<T>(equations, model.PaddedRank, model.Rank + 3);
        bool isLeastSquares = context.Loss == Divergence.LeastSquares;
        return new()
        {
            Hessian = columns.ColumnRange(0, model.Rank),
            Numerator = columns.Column(model.Rank),
            Denominator = context.HasRowDenominators ? columns.Column(model.Rank + 1) : default,
            InverseModelSums = isLeastSquares ? default : columns.Column(model.Rank + 2),
            ComputesLoss = computesLoss,
        };
    }

    /// <summary>Writes the row's next value or, if the request is to measure, returns its squared steps.</summary>
    [MethodImpl(Compile.Hot)]
    public UpdateTotals Solve(
        in FactorUpdateRequest request, int row, Span<T> equations, ReadOnlySpan<T> sharedGradient)
    {
        (ModeState<T> mode, Backend<T> kernels, int rank) = (model.Modes[request.Mode], context.Kernels, model.Rank);
        RowSums<T> sums = SumsIn(equations, computesLoss: false);
        MatrixView<T> hessian = sums.Hessian.Slice(0, 0, rank, rank), b = _vectors.View.ColumnRange(0, 1);
        MatrixView<T> x = next[request.Mode].View.Slice(0, row, rank, 1);
        Span<T> point = x.Column(0), right = b.Column(0), lower = _vectors.Column(1);
        Span<T> numerator = sums.Numerator[..rank];
        mode.Current.Range(row, 1).CopyTo(next[request.Mode].Range(row, 1));
        kernels.MirrorLower(hessian);
        if (T.IsNaN(kernels.MaxMagnitude(equations)))
        {
            // WH is so far below the data that the Hessian has overflowed.
            return new(SquaredSteps: double.PositiveInfinity);
        }

        // For a divergence, b = Px − gradient, and the gradient is denominator − numerator + the shared part. For least
        // squares, b is the numerator less the shared part.
        bool isLeastSquares = context.Loss == Divergence.LeastSquares;
        MatrixView<T> hessianIfDivergence = isLeastSquares ? hessian.ColumnRange(0, 0) : hessian;
        kernels.Product(T.One, hessianIfDivergence, isLeastSquares ? [] : point, numerator, right);
        kernels.AddScaled(-T.One, sharedGradient, right);
        if (!sums.Denominator.IsEmpty)
        {
            kernels.AddScaled(-T.One, sums.Denominator[..rank], right);
        }

        model.CopyRidge(request.Mode, request.IsWarmUp, solver.Ridge);
        solver.SetHessian(hessian, mode.IsFixed);
        if (request.Purpose == UpdatePurpose.MeasureOptimality)
        {
            return new(SquaredSteps: mode.Constraint.SquaredSteps(solver, b, x, mode.IsFixed, !isLeastSquares));
        }

        if (!isLeastSquares)
        {
            SetLowerBounds(point, sums.InverseModelSums, mode.IsFixed, lower);
            solver.Shift(lower, right, point);
        }

        // If P ≥ 0 entrywise and nothing ties the entries together, xᵢ = 0 is optimal where bᵢ < 0. A row with no data
        // is zeroed too, or it would stay at its random start.
        bool isEmpty = kernels.MaxMagnitude(numerator) == T.Zero && (isLeastSquares || mode.Constraint.AllowsScaling);
        bool followsSign = model.IsNonNegative && mode.Constraint.AllowsScaling;
        for (int i = 0; i < rank; i++)
        {
            point[i] = ((followsSign & right[i] < T.Zero) | isEmpty) & !mode.IsFixed[i] ? T.Zero : point[i];
        }

        if (isEmpty)
        {
            mode.Constraint.Restore(x);
        }

        mode.Constraint.Improve(solver, b, x, request.Plan);
        if (!isLeastSquares)
        {
            kernels.AddScaled(T.One, lower, point);
        }
        else if (request.Purpose == UpdatePurpose.UpdateAndEvaluate)
        {
            kernels.Product(hessian, point, right);
            return new(ErrorPart: Numbers.DotInDouble<T>(point, right) - 2 * Numbers.DotInDouble<T>(point, numerator));
        }

        return default;
    }

    /// <summary>The bounds of the remarks above. An entry with a negligible share of WH may go to zero.</summary>
    [MethodImpl(Compile.Inline)]
    private void SetLowerBounds(ReadOnlySpan<T> point, ReadOnlySpan<T> inverseModelSums, bool[] isFixed, Span<T> lower)
    {
        (T fraction, T negligible) = (Numbers.From<T>(MinFraction), Numbers.From<T>(NegligibleModelShare / model.Rank));
        for (int i = 0; i < lower.Length; i++)
        {
            lower[i] = isFixed[i] || point[i] * inverseModelSums[i] < negligible ? T.Zero : fraction * point[i];
        }
    }
}
