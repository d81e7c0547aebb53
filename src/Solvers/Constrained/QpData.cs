using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>The problem min ½xᵀQx + cᵀx, with Ax within the row limits and x within its bounds.</summary>
internal readonly ref struct QpData<T, TMatrix>(TMatrix q, TMatrix a, QpTerms<T> terms)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TMatrix : IOperator<TMatrix, T>, allows ref struct
{
    /// <summary>Column-major: Q is symmetric, so its rows serve as its columns.</summary>
    public readonly TMatrix Q = q.IsRowMajor ? q.Transpose() : q;

    public readonly TMatrix A = a;

    public readonly QpTerms<T> Terms = terms;
}

/// <summary>
/// The part of a QP that changes from solve to solve: the linear term, the row limits and the bounds.
/// </summary>
internal readonly ref struct QpTerms<T>(ReadOnlySpan<T> c, Bounds<T> rows, Bounds<T> bounds)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly ReadOnlySpan<T> C = c;

    public readonly Bounds<T> Rows = rows;

    public readonly Bounds<T> Bounds = bounds;

    [MethodImpl(Compile.Inline)]
    public bool IsInequality(int row) => Rows.Lower(row) != Rows.Upper(row);

    [MethodImpl(Compile.Hot)]
    public int CountInequalities(int rows)
    {
        int inequalities = 0;
        for (int i = 0; i < rows; i++)
        {
            inequalities += IsInequality(i) ? 1 : 0;
        }

        return inequalities;
    }
}
