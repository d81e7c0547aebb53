using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>One thread's solver for the quadratic model of a single row of a factor.</summary>
/// <remarks>
/// A divergence is steep where the model is small, so no entry may fall below a fraction of itself in one step. Then no
/// entry of the model does either, the quadratic's error is less than its gain, and the step needs no line search.
/// </remarks>
internal sealed class RowProblem<T>(
    FactorModel<T> model, DataContext<T> context, BatchSolver<T> solver, Factor<T>[] next)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _vectors = new(model.Rank, 3);
    private readonly Matrix<T> _equations = new(checked(model.PaddedRank * (model.Rank + 3)), 1);

    /// <summary>Room for a row's Hessian, and then its pull, push and shares.</summary>
    public Span<T> Equations => _equations.Column(0);

    private double Keep =>
        context.Loss == Divergence.KullbackLeibler ? MinKullbackLeiblerFraction : MinItakuraSaitoFraction;

    [MethodImpl(Compile.Inline)]
    public RowSums<T> SumsIn(Span<T> equations, bool computesLoss)
    {
        var columns = new MatrixView<T>(equations, model.PaddedRank, model.Rank + 3);
        bool isSquares = context.Loss == Divergence.LeastSquares;
        return new()
        {
            Hessian = columns.ColumnRange(0, model.Rank),
            Numerator = columns.Column(model.Rank),
            Denominator = context.HasRowDenominators ? columns.Column(model.Rank + 1) : default,
            InverseModelSums = isSquares ? default : columns.Column(model.Rank + 2),
            ComputesLoss = computesLoss,
        };
    }

    /// <summary>
    /// Writes the row's next value or, if the turn is to measure, finds its steps.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public UpdateTotals Solve(
        in FactorUpdateRequest request, int row, Span<T> equations, ReadOnlySpan<T> sharedGradient)
    {
        (ModeState<T> mode, Backend<T> kernels, int rank) = (model.Modes[request.Mode], context.Kernels, model.Rank);
        RowSums<T> sums = SumsIn(equations, computesLoss: false);
        MatrixView<T> hessian = sums.Hessian.Slice(0, 0, rank, rank), b = _vectors.View.ColumnRange(0, 1);
        MatrixView<T> x = next[request.Mode].View.Slice(0, row, rank, 1);
        Span<T> point = x.Column(0), right = b.Column(0), least = _vectors.Column(1);
        Span<T> numerator = sums.Numerator[..rank];
        mode.Current.Range(row, 1).CopyTo(next[request.Mode].Range(row, 1));
        kernels.MirrorLower(hessian);
        if (T.IsNaN(kernels.MaxMagnitude(equations)))
        {
            // The model is so far below the data that the curvature has overflowed.
            return new(SquaredSteps: double.PositiveInfinity);
        }

        // The model is ½xᵀPx − bᵀx. For squares, the pull is b itself.
        bool isSquares = context.Loss == Divergence.LeastSquares;
        kernels.Product(
            T.One, isSquares ? hessian.ColumnRange(0, 0) : hessian, isSquares ? [] : point, numerator, right);
        kernels.AddScaled(-T.One, sharedGradient, right);
        kernels.AddScaled(
            -T.One, sums.Denominator.IsEmpty ? [] : sums.Denominator[..rank], sums.Denominator.IsEmpty ? [] : right);
        mode.L2.CopyTo(solver.Ridge);
        solver.SetHessian(hessian, mode.IsFixed);
        if (request.Purpose == UpdatePurpose.MeasureOptimality)
        {
            return new(SquaredSteps: solver.SquaredSteps(b, x, mode.IsFixed, countsSlope: !isSquares));
        }

        if (!isSquares)
        {
            SetLowerBounds(point, sums.InverseModelSums, mode.IsFixed, least);
            solver.Shift(least, right, point);
        }

        // No entry of the Hessian is negative, so an entry with a negative b is best at zero. So are weights that the
        // data says nothing about, which would otherwise stay at their random start.
        bool isEmpty = kernels.MaxMagnitude(numerator) == T.Zero;
        for (int i = 0; i < rank; i++)
        {
            point[i] = (right[i] < T.Zero | isEmpty) & !mode.IsFixed[i] ? T.Zero : point[i];
        }

        solver.Improve(b, x, request.Plan);
        if (!isSquares)
        {
            kernels.AddScaled(T.One, least, point);
        }
        else if (request.Purpose == UpdatePurpose.UpdateAndEvaluate)
        {
            kernels.Product(hessian, point, right);
            return new(ErrorPart: Numbers.DotInDouble<T>(point, right) - 2 * Numbers.DotInDouble<T>(point, numerator));
        }

        return default;
    }

    [MethodImpl(Compile.Inline)]
    private void SetLowerBounds(ReadOnlySpan<T> point, ReadOnlySpan<T> inverseModelSums, bool[] isFixed, Span<T> least)
    {
        (T keep, T negligible) = (Numbers.From<T>(Keep), Numbers.From<T>(NegligibleModelShare / model.Rank));
        for (int i = 0; i < least.Length; i++)
        {
            least[i] = isFixed[i] || point[i] * inverseModelSums[i] < negligible ? T.Zero : keep * point[i];
        }
    }
}
