using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>One thread's solver for the quadratic model of a single row of a factor.</summary>
/// <remarks>
/// A divergence is steep where the model is small, so no entry may fall below a fraction of itself in one step. Then no
/// entry of the model does either, the quadratic's error is less than its gain, and the step needs no line search.
/// </remarks>
internal sealed class RowProblem<T>(Model<T> model, Reader<T> reader, BatchSolver<T> solver)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Entries that together make up less than this of every entry of the model may go straight to zero.
    /// </summary>
    private const double Negligible = 0.1;

    private readonly Matrix<T> _vectors = new(model.Rank, 3);
    private readonly Matrix<T> _equations = new(checked(model.PaddedRank * (model.Rank + 3)), 1);

    /// <summary>Room for a row's Hessian, and then its pull, push and shares.</summary>
    public Span<T> Equations => _equations.Column(0);

    /// <summary>The least fractions for which the remark above holds, less room for what is negligible.</summary>
    private double Keep => reader.Loss == Divergence.KullbackLeibler ? 0.4 : 0.7;

    [MethodImpl(Compile.Inline)]
    public RowSums<T> SumsIn(Span<T> equations, bool measures)
    {
        var columns = new MatrixView<T>(equations, model.PaddedRank, model.Rank + 3);
        bool isSquares = reader.Loss == Divergence.Squares;
        return new()
        {
            Curvature = columns.ColumnRange(0, model.Rank),
            Pull = columns.Column(model.Rank),
            Push = reader.HasOwnPushes ? columns.Column(model.Rank + 1) : default,
            Shares = isSquares ? default : columns.Column(model.Rank + 2),
            Measures = measures,
        };
    }

    /// <summary>
    /// Writes the row's next value to the mode's sums or, if the turn is to measure, finds its steps.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public Tally Solve(in Turn turn, int row, Span<T> equations, ReadOnlySpan<T> sharedPush)
    {
        (Mode<T> mode, Backend<T> kernels, int rank) = (model.Modes[turn.Mode], reader.Kernels, model.Rank);
        RowSums<T> sums = SumsIn(equations, measures: false);
        MatrixView<T> hessian = sums.Curvature.Slice(0, 0, rank, rank), b = _vectors.View.ColumnRange(0, 1);
        MatrixView<T> x = mode.Sums.View.Slice(0, row, rank, 1);
        Span<T> point = x.Column(0), right = b.Column(0), least = _vectors.Column(1), pull = sums.Pull[..rank];
        mode.Current.Range(row, 1).CopyTo(mode.Sums.Range(row, 1));
        kernels.MirrorLower(hessian);
        if (T.IsNaN(kernels.MaxMagnitude(equations)))
        {
            // The model is so far below the data that the curvature has overflowed.
            return new(Steps: double.PositiveInfinity);
        }

        // The model is ½xᵀPx − bᵀx. For squares, the pull is b itself.
        bool isSquares = reader.Loss == Divergence.Squares;
        kernels.Product(T.One, isSquares ? hessian.ColumnRange(0, 0) : hessian, isSquares ? [] : point, pull, right);
        kernels.AddScaled(-T.One, sharedPush, right);
        kernels.AddScaled(-T.One, sums.Push.IsEmpty ? [] : sums.Push[..rank], sums.Push.IsEmpty ? [] : right);
        mode.L2.CopyTo(solver.Ridge);
        solver.SetHessian(hessian, mode.Held);
        if (turn.Purpose == Purpose.Measure)
        {
            return new(Steps: solver.SquaredSteps(b, x, mode.Held, countsSlope: !isSquares));
        }

        if (!isSquares)
        {
            Limit(point, sums.Shares, mode.Held, least);
            solver.Shift(least, right, point);
        }

        // No entry of the Hessian is negative, so an entry with a negative b is best at zero. So are weights that the
        // data says nothing about, which would otherwise stay at their random start.
        bool isEmpty = kernels.MaxMagnitude(pull) == T.Zero;
        for (int i = 0; i < rank; i++)
        {
            point[i] = (right[i] < T.Zero | isEmpty) & !mode.Held[i] ? T.Zero : point[i];
        }

        solver.Improve(b, x, turn.Plan);
        if (!isSquares)
        {
            kernels.AddScaled(T.One, least, point);
        }
        else if (turn.Purpose == Purpose.Assess)
        {
            kernels.Product(hessian, point, right);
            return new(Gain: Numbers.WideDot<T>(point, right) - 2 * Numbers.WideDot<T>(point, pull));
        }

        return default;
    }

    [MethodImpl(Compile.Inline)]
    private void Limit(ReadOnlySpan<T> point, ReadOnlySpan<T> shares, bool[] held, Span<T> least)
    {
        (T keep, T negligible) = (Numbers.From<T>(Keep), Numbers.From<T>(Negligible / model.Rank));
        for (int i = 0; i < least.Length; i++)
        {
            least[i] = held[i] || point[i] * shares[i] < negligible ? T.Zero : keep * point[i];
        }
    }
}
