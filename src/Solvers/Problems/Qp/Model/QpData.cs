using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>
/// The problem min ½xᵀQx + cᵀx, with Ax within the row limits and x within its bounds. It is in double whatever the
/// caller's precision, and in the caller's units.
/// </summary>
internal readonly ref struct QpData(MatrixOperator<double> q, MatrixOperator<double> a, QpVectors vectors)
{
    /// <summary>Column-major: Q is symmetric, so its rows serve as its columns.</summary>
    public readonly MatrixOperator<double> Q = q.SymmetricByColumns;

    public readonly MatrixOperator<double> A = a;

    public readonly QpVectors Vectors = vectors;
}

/// <summary>
/// The part of a QP that changes from solve to solve. Its constraints are numbered as one list: the bounds on the
/// variables, and then the rows.
/// </summary>
internal sealed class QpVectors(int variables, int rows)
{
    public double[] Cost { get; } = new double[variables];

    public double[] Lower { get; } = new double[variables + rows];

    public double[] Upper { get; } = new double[variables + rows];

    [MethodImpl(Compile.Inline)]
    public bool IsInequality(int constraint) => Lower[constraint] != Upper[constraint];

    /// <summary>The upper limit for a positive direction, and otherwise the lower.</summary>
    [MethodImpl(Compile.Inline)]
    public double LimitAhead(int constraint, double direction) =>
        direction > 0 ? Upper[constraint] : Lower[constraint];

    /// <summary>
    /// Copies the terms of a problem with this many rows. Any variables and rows beyond it are fixed at 0.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public void Load<T>(Backend<T> kernels, in QpTerms<T> terms, int m)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int n = terms.C.Length;
        if (n + m < Lower.Length)
        {
            Array.Clear(Cost);
            Array.Clear(Lower);
            Array.Clear(Upper);
        }

        kernels.CopyToDouble(terms.C, Cost.AsSpan(0, n));
        terms.Bounds.CopyToDouble(kernels, Lower.AsSpan(0, n), Upper.AsSpan(0, n));
        terms.Rows.CopyToDouble(kernels, Lower.AsSpan(Cost.Length, m), Upper.AsSpan(Cost.Length, m));
    }
}

/// <summary>The linear term, the row limits and the bounds, as the caller gives them.</summary>
internal readonly ref struct QpTerms<T>(ReadOnlySpan<T> c, Bounds<T> rows, Bounds<T> bounds)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly ReadOnlySpan<T> C = c;

    public readonly Bounds<T> Rows = rows;

    public readonly Bounds<T> Bounds = bounds;
}
