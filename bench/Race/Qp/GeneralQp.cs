namespace Hpc.Bench.Race;

/// <summary>min ½xᵀQx + cᵀx, with limits on Ax and on x.</summary>
internal sealed record GeneralQp(
    SparseMatrix<double> Q, double[] C, SparseMatrix<double> A,
    double[] RowLower, double[] RowUpper, double[] Lower, double[] Upper)
{
    /// <summary>The same matrices as arrays, if that is how a user would have them.</summary>
    public (Matrix<double> Q, Matrix<double> A)? Dense { get; private init; }

    public GeneralQp AsDense() => this with { Dense = (Q.ToDense(), A.ToDense()) };

    public QpSolution<double> Solve(QpOptions? options = null)
    {
        Bounds<double> rows = new(RowLower, RowUpper), bounds = new(Lower, Upper);
        return Dense is var (q, a)
            ? Qp.Solve<double>(q, C, a, rows, options, bounds)
            : Qp.Solve(Q, C, A, rows, options, bounds);
    }

    public double Objective(double[] x) =>
        Q.Times(x).Zip(C, x).Sum(terms => (terms.First / 2 + terms.Second) * terms.Third);

    /// <summary>The worst violation of a limit, over the largest entry of x or of Ax.</summary>
    public double Infeasibility(double[] x)
    {
        double[] values = [.. x, .. A.Times(x)], lower = [.. Lower, .. RowLower], upper = [.. Upper, .. RowUpper];
        return values.Select((value, k) => Math.Abs(value - Math.Clamp(value, lower[k], upper[k]))).Max()
            / Math.Max(values.Max(Math.Abs), double.Epsilon);
    }

    /// <summary>The worst of the infeasibility, the gradient that no bound explains, and the duality gap.</summary>
    public double Optimality(double[] x, double[] y)
    {
        double[] curved = Q.Times(x), pressed = A.Transpose().Times(y), activity = A.Times(x);
        double unexplained = x.Select((value, j) => Math.Abs(Math.Clamp(
            curved[j] + C[j] + pressed[j],
            value < Upper[j] ? double.NegativeInfinity : 0,
            value > Lower[j] ? double.PositiveInfinity : 0))).Max();
        double gap = y.Select((value, i) =>
            value == 0 ? 0 : Math.Abs(value * (activity[i] - (value > 0 ? RowUpper : RowLower)[i]))).Sum();
        return Math.Max(
            Infeasibility(x),
            Math.Max(unexplained / curved.Concat(C).Concat(pressed).Max(Math.Abs), gap / Math.Abs(Objective(x))));
    }

    public void Write(Folder folder)
    {
        folder.Write("q", Q);
        folder.Write("a", A);
        folder.Write("c", C);
        folder.Write("lower", [.. Lower, .. RowLower]);
        folder.Write("upper", [.. Upper, .. RowUpper]);
    }
}
