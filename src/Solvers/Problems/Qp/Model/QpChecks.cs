using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>The checks of arguments that the one-call and the reusable QP solvers share.</summary>
internal static class QpChecks
{
    public static void Shapes<T>(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, int variables, int rows)
        where T : unmanaged
    {
        Require.Shape(q, variables, variables);
        Require.Shape(a, rows, variables);
    }

    public static void Shapes<T>(SparseMatrix<T> q, SparseMatrix<T> a, int variables, int rows)
        where T : unmanaged
    {
        Check.Shape(q, variables, variables);
        Check.Shape(a, rows, variables);
    }

    public static void Values<T>(MatrixOperator<T> q, MatrixOperator<T> a)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        q.RequireSymmetric(nameof(q));
        a.RequireFinite(nameof(a));
    }

    public static Bounds<T> Equalities<T>(Backend<T> kernels, ReadOnlySpan<T> b, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Length(b, rows);
        Check.Finite(kernels, b);
        return new Bounds<T>(b, b);
    }

    /// <summary>The lengths of the vectors, and that the outputs overlap nothing.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Layout<T>(
        ReadOnlySpan<T> c, in Bounds<T> limits, in Bounds<T> bounds, ReadOnlySpan<T> x, ReadOnlySpan<T> y,
        int variables, int rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Length(c, variables);
        Require.Length(x, variables);
        Require.Length(y, rows);
        Require.Apart(x, y);
        Require.Apart(x, c);
        Require.Apart(y, c);
        bounds.RequireLength(variables);
        bounds.RequireApart(x);
        bounds.RequireApart(y);
        limits.RequireLength(rows, "rows");
        limits.RequireApart(x, "rows");
        limits.RequireApart(y, "rows");
    }

    public static void Values<T>(Backend<T> kernels, in QpTerms<T> terms, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlySpan<T> c = terms.C;
        terms.Bounds.RequireRanges(x.Length);
        terms.Rows.RequireRanges(y.Length, "rows");
        Check.Finite(kernels, c);
        Check.Finite(kernels, x);
        Check.Finite(kernels, y);
    }
}
