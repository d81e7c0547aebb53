using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Routing;
using static Hpc.Solvers.Problems.Qp.LeastSquares.LeastSquaresThresholds;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>
/// Least squares as the QP with Q = AᵀA, followed by a step of iterative refinement whose gradient comes from A itself
/// (the corrected seminormal equations of Björck, 1987). It is the fast way, for an A of moderate condition.
/// </summary>
internal sealed class NormalEquations
{
    private readonly LeastSquaresData _data;
    private readonly Backend<double> _kernels;
    private readonly int _threads;
    private readonly double _harmlessError;
    private readonly Matrix<double> _gram;
    private readonly Cholesky<double>? _cholesky;
    private readonly double[] _residual, _cost, _step, _lower, _upper, _rowLower, _rowUpper;
    private double _leastEigenvalue;

    public NormalEquations(LeastSquaresData data, QpOptions options, TerminationRule rule)
    {
        (int n, int rows) = (data.X.Length, data.Y.Length);
        _data = data;
        _kernels = options.Prepare<double>();
        _threads = options.WorkerCount;
        _harmlessError = HarmlessRoundings(rule.IsSingle) * rule.Epsilon;
        Solver = new(new(n, rows, rows), options, isDense: true, rule);
        _gram = new(n, n);
        _cholesky = Solver.Small is null ? new(_kernels, n, _threads) : null;
        _residual = new double[data.B.Length];
        (_cost, _step, _lower, _upper) = (new double[n], new double[n], new double[n], new double[n]);
        (_rowLower, _rowUpper) = (new double[rows], new double[rows]);
    }

    public ReusableQp<double> Solver { get; }

    /// <summary>Forms AᵀA. False if it cannot give an accurate answer.</summary>
    [MethodImpl(Compile.Hot)]
    public bool TrySetMatrices()
    {
        FormGram();
        for (int j = 0; j < _step.Length; j++)
        {
            // Squares may overflow or underflow where the entries do not.
            if (!(_gram[j, j] > 0) || Numbers.IsExtreme<double>(_gram[j, j]))
            {
                return false;
            }
        }

        if (_cholesky is not null && !HasEigenvaluesAbove(LeastEigenvalue, _cholesky))
        {
            return false;
        }

        Solver.SetMatrices(new(_kernels, _gram), _data.C.Operator);
        _leastEigenvalue = Solver.Small?.LeastEigenvalue ?? LeastEigenvalue;
        return _leastEigenvalue >= LeastEigenvalue;
    }

    /// <summary>Solves from the present point.</summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Solve(Budget budget)
    {
        LeastSquaresData data = _data;
        if (!TrySetCost(data.B, budget))
        {
            return new() { Status = SolverStatus.Stalled };
        }

        QpResult result =
            Solver.Solve(_cost, new(data.RowLower, data.RowUpper), new(data.Lower, data.Upper), data.X, data.Y, budget);
        bool isAccurate = Numbers.Epsilon<double>() <= _harmlessError * _leastEigenvalue;
        return isAccurate || result.Status != SolverStatus.Converged ? result : result with { Status = Refine(budget) };
    }

    /// <summary>Solves for a step from x. The rounding of AᵀA then multiplies that small step, and not x.</summary>
    [MethodImpl(Compile.Hot)]
    private SolverStatus Refine(Budget budget)
    {
        LeastSquaresData data = _data;
        Span<double> x = data.X;
        data.A.Operator.Product(-1, x, data.B, _residual);
        if (!TrySetCost(_residual, budget))
        {
            return SolverStatus.Stalled;
        }

        if (Solver.EndedOnSmallRoute && Solver.Small!.TryRefine(_cost, x, data.Y))
        {
            return SolverStatus.Converged;
        }

        data.C.Operator.Product(x, _rowUpper);
        for (int i = 0; i < _rowUpper.Length; i++)
        {
            (_rowLower[i], _rowUpper[i]) = (data.RowLower[i] - _rowUpper[i], data.RowUpper[i] - _rowUpper[i]);
        }

        for (int j = 0; j < x.Length; j++)
        {
            (_lower[j], _upper[j], _step[j]) = (data.Lower[j] - x[j], data.Upper[j] - x[j], 0);
        }

        SolverStatus status =
            Solver.Solve(_cost, new(_rowLower, _rowUpper), new(_lower, _upper), _step, data.Y, budget).Status;
        for (int j = 0; j < x.Length && status == SolverStatus.Converged; j++)
        {
            x[j] = _step[j] <= _lower[j] ? data.Lower[j]
                : _step[j] >= _upper[j] ? data.Upper[j]
                : Numbers.Clamp(x[j] + _step[j], data.Lower[j], data.Upper[j]);
        }

        // The shifted limits are rounded, so a conflict among them proves nothing.
        return status == SolverStatus.Infeasible ? SolverStatus.Stalled : status;
    }

    /// <summary>Sets the linear term for a right-hand side. False if it overflows.</summary>
    [MethodImpl(Compile.Inline)]
    private bool TrySetCost(ReadOnlySpan<double> b, Budget budget)
    {
        _data.A.Operator.Transpose().Product(-1, b, start: default, _cost);
        budget.ObjectiveConstant = budget.ReportsProgress ? _kernels.Dot(b, b) / 2 : 0;
        return double.IsFinite(_kernels.MaxMagnitude(_cost));
    }

    private void FormGram()
    {
        if (_data.A.IsDense)
        {
            _kernels.Gram(_data.A.Dense, _gram, _threads);
            return;
        }

        for (int j = 0; j < _step.Length; j++)
        {
            Deadline.Poll(j, _data.A.Values.Length);
            Array.Clear(_step);
            _step[j] = 1;
            _data.A.Operator.Product(_step, _residual);
            _data.A.Operator.Transpose().Product(_residual, _gram.Column(j));
        }

        _kernels.MirrorLower(_gram.View);
    }

    /// <summary>Whether AᵀA stays positive definite when it loses a share of its diagonal.</summary>
    private bool HasEigenvaluesAbove(double share, Cholesky<double> cholesky)
    {
        cholesky.Truncate(0);
        MatrixView<double> shifted = cholesky.NextRows(_gram.Rows);
        _kernels.Copy<double>(_gram, shifted);
        for (int j = 0; j < shifted.Rows; j++)
        {
            shifted[j, j] *= 1 - share;
        }

        return cholesky.Extend(shifted.Rows, leastPivot: double.Epsilon);
    }
}
