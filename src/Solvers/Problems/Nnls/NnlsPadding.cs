namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Solves problems that are smaller than the solver's storage, one at a time. The extra rows are zero, and the extra
/// variables are fixed at zero.
/// </summary>
internal sealed class NnlsPadding<T>(BatchScheduler<T> scheduler, Budget budget, int rows, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _side = new(rows, 1), _weights = new(rows, 1), _point = new(columns, 1);
    private readonly Matrix<T> _limits = new(columns, 2);

    public bool IsNeededFor(int ownRows, int ownColumns) => (ownRows, ownColumns) != (rows, columns);

    /// <summary>Solves with arguments that have been checked.</summary>
    public NnlsResult Solve(in RightHandSides<T> sides, MatrixView<T> x, in Bounds<T> bounds, Span<NnlsResult> each)
    {
        _side.View.Fill(T.Zero);
        _weights.View.Fill(T.Zero);
        _point.View.Fill(T.Zero);
        _limits.View.Fill(T.Zero);
        bounds.CopyTo(_limits.Column(0)[..x.Rows], _limits.Column(1)[..x.Rows]);
        var padded = new RightHandSides<T>(_side, sides.HasWeights ? _weights : default(ReadOnlyMatrixView<T>));
        NnlsResult total = NnlsResult.Empty;
        for (int j = 0; j < x.Columns; j++)
        {
            for (int i = 0; i < sides.B.Rows; i++)
            {
                _side[i, 0] = sides.B[i, j];
                _weights[i, 0] = sides.Weight(i, j);
            }

            MatrixView<T> own = _point.View.Slice(0, 0, x.Rows, 1);
            x.ColumnRange(j, 1).CopyTo(own);
            budget.Steps = 0;
            NnlsResult result = scheduler.Solve(
                padded, _point, new(_limits.Column(0), _limits.Column(1)), each.IsEmpty ? default : each.Slice(j, 1));
            own.CopyTo(x.ColumnRange(j, 1));
            total = j == 0 ? result : total.With(result);
        }

        return total;
    }
}
