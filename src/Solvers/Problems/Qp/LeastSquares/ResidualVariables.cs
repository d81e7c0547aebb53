using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Routing;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>
/// Least squares as min ½‖r‖² with the rows Ax − r = b, whose KKT matrix is the augmented system. Nothing is squared,
/// so A may have any condition and rank. A dense A is first reduced by QR.
/// </summary>
internal sealed class ResidualVariables
{
    private readonly LeastSquaresData _data;
    private readonly Backend<double> _kernels;
    private readonly HouseholderQr? _qr;
    private readonly BlockMatrix<double> _q, _a;

    // The variables are x and then r. The rows are those of C, and then those that define r.
    private readonly double[] _cost, _x, _lower, _upper, _y, _rowLower, _rowUpper;

    public ResidualVariables(LeastSquaresData data, QpOptions options, TerminationRule rule)
    {
        _data = data;
        _kernels = options.Prepare<double>();
        _qr = data.A.IsDense ? new(_kernels, data.A.Rows, data.A.Columns) : null;
        MatrixCopy<double> design = _qr?.R ?? data.A;
        (int n, int p, int m) = (data.X.Length, data.Y.Length, design.Rows);
        _q = new(_kernels, n + m, n + m, [new(MatrixCopy<double>.Diagonal(_kernels, m, 1), n, n)]);
        _a = new(
            _kernels, p + m, n + m,
            [new(data.C, 0, 0), new(design, p, 0), new(MatrixCopy<double>.Diagonal(_kernels, m, -1), p, n)]);
        var shape = new QpShape(n + m, p + m, p);

        // The augmented Lagrangian would square A again, in its penalty.
        if (options.ForcedMethod is null && QpRouting.ForDense(shape, options) == QpMethod.AugmentedLagrangian)
        {
            options = options with { Method = QpMethod.InteriorPoint };
        }

        Solver = new(shape, options, isDense: false, rule);
        (_cost, _x, _lower, _upper) = (new double[n + m], new double[n + m], new double[n + m], new double[n + m]);
        (_y, _rowLower, _rowUpper) = (new double[p + m], new double[p + m], new double[p + m]);
        Array.Fill(_lower, double.NegativeInfinity);
        Array.Fill(_upper, double.PositiveInfinity);
    }

    public ReusableQp<double> Solver { get; }

    public void SetMatrices()
    {
        _qr?.Factor(_data.A.Dense);
        Solver.SetMatrices(_q.Assemble(), _a.Assemble());
    }

    /// <summary>Solves from the present point, with r and its multipliers from the last solve or from zero.</summary>
    public QpResult Solve(Budget budget, bool resumes)
    {
        LeastSquaresData data = _data;
        if (!resumes)
        {
            Array.Clear(_x);
            Array.Clear(_y);
        }

        data.X.CopyTo(_x, 0);
        data.Y.CopyTo(_y, 0);
        data.Lower.CopyTo(_lower, 0);
        data.Upper.CopyTo(_upper, 0);
        data.RowLower.CopyTo(_rowLower, 0);
        data.RowUpper.CopyTo(_rowUpper, 0);
        Span<double> b = _rowLower.AsSpan(data.Y.Length);
        if (_qr is null)
        {
            data.B.CopyTo(b);
        }

        budget.ObjectiveConstant = (_qr?.Transform(data.B, b) ?? 0) / 2;
        b.CopyTo(_rowUpper.AsSpan(data.Y.Length));

        QpResult result = Solver.Solve(_cost, new(_rowLower, _rowUpper), new(_lower, _upper), _x, _y, budget);
        _x.AsSpan(0, data.X.Length).CopyTo(data.X);
        _y.AsSpan(0, data.Y.Length).CopyTo(data.Y);
        return result;
    }
}
