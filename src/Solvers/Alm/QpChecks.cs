namespace Hpc.Solvers;

/// <summary>The checks of arguments that the one-call and the reusable QP solvers share.</summary>
internal static class QpChecks
{
    public static void Matrices<T>(
        Backend<T> kernels, ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, int variables, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Shape(q, variables, variables);
        Require.Shape(a, rows, variables);
        Check.Symmetric(kernels, q);
        Check.Finite(kernels, a);
    }

    public static Bounds<T> Equalities<T>(Backend<T> kernels, ReadOnlySpan<T> b, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Length(b, rows);
        Check.Finite(kernels, b);
        return new Bounds<T>(b, b);
    }

    public static void Vectors<T>(Backend<T> kernels, in QpData<T> data, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<T> c = data.C;
        Require.Length(c, data.A.Columns);
        Require.Length(x, data.A.Columns);
        Require.Length(y, data.A.Rows);
        Require.Apart(x, y);
        Require.Apart(x, c);
        Require.Apart(y, c);
        data.Bounds.Validate(x.Length, x.AsColumn());
        data.Bounds.RequireApart(y.AsColumn());
        data.Rows.Validate(y.Length, y.AsColumn(), "rows");
        data.Rows.RequireApart(x.AsColumn(), "rows");
        Check.Finite(kernels, c);
        Check.Finite(kernels, x);
        Check.Finite(kernels, y);
    }
}
