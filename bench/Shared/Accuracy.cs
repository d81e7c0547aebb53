using System.Numerics.Tensors;

namespace Hpc.Bench;

/// <summary>
/// Measures answers in double precision, with none of the library's kernels. An answer that must be non-negative and is
/// not has an infinite error.
/// </summary>
internal static class Accuracy<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The norm of the projected gradient of ½xᵀPx + dᵀx, over ‖d‖.</summary>
    public static double NqpOptimality(Matrix<T> p, ReadOnlySpan<T> d, ReadOnlySpan<T> x) =>
        ProjectedNorm(Sum(Times(p, Widen(x)), Widen(d)), x) / Norm(Widen(d));

    /// <summary>The norm of the projected gradient of ½‖Ax − b‖², over ‖Aᵀb‖.</summary>
    public static double NnlsOptimality(Matrix<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> x) =>
        ProjectedNorm(Times(a.View.Transpose(), Residual(a, b, x)), x) / Norm(Times(a.View.Transpose(), Widen(b)));

    /// <summary>The same where x also sums to one: the gradient must be at its least wherever x is positive.</summary>
    public static double SimplexOptimality(Matrix<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> x)
    {
        double[] gradient = Times(a.View.Transpose(), Residual(a, b, x));
        TensorPrimitives.Subtract(gradient, gradient.Min(), gradient);
        return ProjectedNorm(gradient, x) / Norm(Times(a.View.Transpose(), Widen(b)));
    }

    /// <summary>The worse of the constraint error and the projected gradient of the Lagrangian over ‖c‖.</summary>
    public static double QpOptimality(QpProblem<T> problem, T[] x, T[] y)
    {
        double[] gradient =
            Sum(Sum(Times(problem.Q, Widen(x)), Widen(problem.C)), Times(problem.A.View.Transpose(), Widen(y)));
        return Math.Max(ProjectedNorm(gradient, x) / Norm(Widen(problem.C)), ConstraintError(problem, x));
    }

    /// <summary>The worse of ‖Ax − b‖/‖b‖ and ‖min(x, 0)‖/‖x‖.</summary>
    public static double ConstraintError(QpProblem<T> problem, T[] x) => Math.Max(
        Norm(Residual(problem.A, problem.B, x)) / Norm(Widen(problem.B)),
        Norm([.. Widen(x).Select(entry => Math.Min(entry, 0))]) / Norm(Widen(x)));

    public static double Objective(QpProblem<T> problem, T[] x) => Objective(problem.Q, problem.C, x);

    /// <summary>½xᵀPx + dᵀx.</summary>
    public static double Objective(Matrix<T> p, T[] d, T[] x) =>
        Dot(Times(p, Widen(x)), Widen(x)) / 2 + Dot(Widen(d), Widen(x));

    /// <summary>‖Ax − b‖.</summary>
    public static double ResidualNorm(Matrix<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> x) =>
        IsNonNegative(x) ? Norm(Residual(a, b, x)) : double.PositiveInfinity;

    /// <summary>‖M − WH‖/‖M‖.</summary>
    public static double NmfError(Matrix<T> m, Matrix<T> w, Matrix<T> h)
    {
        Matrix<double> wide = w.Map(double.CreateTruncating);
        (double error, double size) = (0, 0);
        for (int j = 0; j < m.Columns; j++)
        {
            double[] column = Widen(m.Column(j));
            size += Dot(column, column);
            for (int k = 0; k < w.Columns; k++)
            {
                TensorPrimitives.MultiplyAdd(wide.Column(k), -double.CreateTruncating(h[k, j]), column, column);
            }

            error += Dot(column, column);
        }

        return IsNonNegative(w) && IsNonNegative(h) ? Math.Sqrt(error / size) : double.PositiveInfinity;
    }

    /// <summary>
    /// The same for compressed columns, from ‖M‖² − 2⟨M, WH⟩ + ‖WH‖². It loses digits near an exact fit.
    /// </summary>
    public static double NmfError(SparseMatrix<T> m, Matrix<T> w, Matrix<T> h)
    {
        Matrix<double> wide = w.Map(double.CreateTruncating), rows = new(wide.View.Transpose());
        Matrix<double> gram = Matrices.FromColumns(
            [.. Enumerable.Range(0, w.Columns).Select(k => Times(w.View.Transpose(), wide.Column(k)))]);
        (double error, double size) = (0, 0);
        for (int j = 0; j < m.Columns; j++)
        {
            double[] weights = Widen(h.Column(j));
            error += Dot(weights, Accuracy<double>.Times(gram, weights));
            for (int entry = m.Starts[j]; entry < m.Starts[j + 1]; entry++)
            {
                double value = double.CreateTruncating(m.Values[entry]);
                size += value * value;
                error += value * (value - 2 * Dot(rows.Column(m.Indices[entry]), weights));
            }
        }

        return IsNonNegative(w) && IsNonNegative(h) ? Math.Sqrt(error / size) : double.PositiveInfinity;
    }

    /// <summary>The relative error of a product C = A·B, from C·v against A·(B·v) for a random v.</summary>
    public static double ProductError(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> c)
    {
        double[] probe = Problems<double>.NormalVector(b.Columns, new Random(1)), expected = Times(a, Times(b, probe));
        return TensorPrimitives.Distance<double>(Times(c, probe), expected) / Norm(expected);
    }

    private static double[] Times(ReadOnlyMatrixView<T> a, ReadOnlySpan<double> x)
    {
        ReadOnlyMatrixView<T> stored = a.IsRowMajor ? a.Transpose() : a;
        (double[] result, double[] run) = (new double[a.Rows], new double[stored.Rows]);
        for (int j = 0; j < stored.Columns; j++)
        {
            TensorPrimitives.ConvertTruncating(stored.Column(j), run.AsSpan());
            if (a.IsRowMajor)
            {
                result[j] = Dot(run, x);
            }
            else
            {
                TensorPrimitives.MultiplyAdd(run, x[j], result, result);
            }
        }

        return result;
    }

    private static double[] Residual(Matrix<T> a, ReadOnlySpan<T> b, ReadOnlySpan<T> x)
    {
        double[] residual = Times(a, Widen(x));
        TensorPrimitives.Subtract(residual, Widen(b), residual);
        return residual;
    }

    private static double ProjectedNorm(double[] gradient, ReadOnlySpan<T> x) => IsNonNegative(x)
        ? Norm([.. gradient.Zip(Widen(x), (slope, entry) => entry > 0 ? slope : Math.Min(slope, 0))])
        : double.PositiveInfinity;

    private static bool IsNonNegative(Matrix<T> matrix) =>
        Enumerable.Range(0, matrix.Columns).All(j => IsNonNegative(matrix.Column(j)));

    private static bool IsNonNegative(ReadOnlySpan<T> x) => TensorPrimitives.Min(x) >= T.Zero;

    private static double[] Widen(ReadOnlySpan<T> x) => Array.ConvertAll(x.ToArray(), double.CreateTruncating);

    private static double[] Sum(double[] x, double[] y) => [.. x.Zip(y, (left, right) => left + right)];

    private static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => TensorPrimitives.Dot(x, y);

    private static double Norm(ReadOnlySpan<double> x) => TensorPrimitives.Norm(x);
}
