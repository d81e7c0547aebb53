namespace Hpc.Solvers;

/// <summary>The problem min ½xᵀQx + cᵀx, with Ax within the row limits and x within its bounds.</summary>
internal readonly ref struct QpData<T>(
    ReadOnlyMatrixView<T> q, ReadOnlySpan<T> c, ReadOnlyMatrixView<T> a, Bounds<T> rows, Bounds<T> bounds)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Column-major: Q is symmetric, so its rows serve as its columns.</summary>
    public readonly ReadOnlyMatrixView<T> Q = q.AsStored;

    public readonly ReadOnlySpan<T> C = c;

    public readonly ReadOnlyMatrixView<T> A = a;

    public readonly Bounds<T> Rows = rows;

    public readonly Bounds<T> Bounds = bounds;

    /// <summary>Whether a row needs a slack variable: all do but equalities.</summary>
    [MethodImpl(Compile.Inline)]
    public static bool IsInequality(in Bounds<T> rows, int i) => rows.Lower(i) != rows.Upper(i);

    public static int CountInequalities(in Bounds<T> rows, int count)
    {
        int inequalities = 0;
        for (int i = 0; i < count; i++)
        {
            inequalities += IsInequality(rows, i) ? 1 : 0;
        }

        return inequalities;
    }
}
