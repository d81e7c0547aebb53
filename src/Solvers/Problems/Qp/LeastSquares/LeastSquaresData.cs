using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>The problem min ½‖Ax − b‖² with limits on Cx and on x, in double, and its present point.</summary>
internal sealed class LeastSquaresData(MatrixCopy<double> a, MatrixCopy<double> c)
{
    public MatrixCopy<double> A => a;

    public MatrixCopy<double> C => c;

    public double[] B { get; } = new double[a.Rows];

    public double[] Lower { get; } = new double[a.Columns];

    public double[] Upper { get; } = new double[a.Columns];

    public double[] RowLower { get; } = new double[c.Rows];

    public double[] RowUpper { get; } = new double[c.Rows];

    public double[] X { get; } = new double[a.Columns];

    /// <summary>The multipliers of the rows of C.</summary>
    public double[] Y { get; } = new double[c.Rows];
}
