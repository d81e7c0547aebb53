using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>The checks of arguments that the one-call and the reusable least-squares solvers share.</summary>
internal static class LeastSquaresChecks
{
    public static void Options(QpOptions options)
    {
        if (options.Triangle)
        {
            throw Check.Misuse(
                nameof(options.Triangle), $"Least squares has no symmetric matrix. Leave Triangle unset.");
        }

        if (options.AbsoluteTolerance is not null)
        {
            throw Check.Misuse(
                nameof(options.AbsoluteTolerance),
                $"Least squares with constraints has only a relative test. Use Tolerance, not AbsoluteTolerance.");
        }
    }

    [MethodImpl(Compile.Hot)]
    public static void Matrices<T>(
        in MatrixOperator<T> a, in MatrixOperator<T> c, int residuals, int variables, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Shape(a.Rows, a.Columns, residuals, variables, nameof(a));
        Require.Shape(c.Rows, c.Columns, rows, variables, nameof(c));
        a.RequireFinite(nameof(a));
        c.RequireFinite(nameof(c));
    }

    /// <summary>Checks the vectors, given that x and y have the right lengths.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Vectors<T>(
        Backend<T> kernels, ReadOnlySpan<T> b, int residuals, in Bounds<T> rows, in Bounds<T> bounds, ReadOnlySpan<T> x,
        ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Length(b, residuals);
        Require.Apart(x, y);
        Require.Apart(x, b);
        Require.Apart(y, b);
        bounds.Validate(x.Length, x.AsColumn());
        bounds.RequireApart(y);
        rows.Validate(y.Length, x.AsColumn(), nameof(rows));
        rows.RequireApart(y, nameof(rows));
        Check.Finite(kernels, b);
        Check.Finite(kernels, x);
        Check.Finite(kernels, y);
    }
}
