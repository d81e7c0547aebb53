namespace Hpc.Kernels.Simd;

/// <summary>The operands of y = start + factor·A·x, for a column-major A. A null start is zero.</summary>
internal readonly unsafe struct ColumnSum<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly T Factor;
    public readonly T* Matrix, X, Start, Y;
    public readonly nint Leading, Columns;

    /// <summary>Leaves out the zeros at the end of x.</summary>
    [MethodImpl(Compile.Inline)]
    public ColumnSum(T factor, T* matrix, nint leading, T* x, nint columns, T* start, T* y)
    {
        while (columns > 0 && x[columns - 1] == T.Zero)
        {
            columns--;
        }

        Factor = factor;
        Matrix = matrix;
        Leading = leading;
        X = x;
        Columns = columns;
        Start = start;
        Y = y;
    }
}
