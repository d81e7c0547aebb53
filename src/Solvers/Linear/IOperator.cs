namespace Hpc.Solvers.Linear;

/// <summary>A matrix as scaling and the termination check see it, dense or sparse.</summary>
internal interface IOperator<TSelf, T>
    where TSelf : IOperator<TSelf, T>, allows ref struct
    where T : unmanaged, IFloatingPointIeee754<T>
{
    int Rows { get; }

    int Columns { get; }

    /// <summary>Whether a <see cref="Slice"/> is a row, not a column.</summary>
    bool IsRowMajor { get; }

    TSelf Transpose();

    /// <summary>The stored entries of one column or row.</summary>
    VectorSlice<T> Slice(int index);

    void Diagonal(Span<T> result);

    /// <summary>result = A·x.</summary>
    void Product(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>result = A·x and magnitudes = |A|·|x|.</summary>
    void ProductWithMagnitudes(ReadOnlySpan<T> x, Span<T> result, Span<T> magnitudes);

    /// <summary>The largest magnitude in each row of A·diag(x), and in each column of diag(y)·A.</summary>
    void LargestEntries(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns);

    /// <summary>The least magnitude of an entry that is not zero, or infinity if there is none.</summary>
    T MinMagnitude(Backend<T> backend);
}

/// <summary>The stored entries of a column or row. Without indices, they are all of its entries.</summary>
internal readonly ref struct VectorSlice<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> indices)
{
    public readonly ReadOnlySpan<T> Values = values;

    private readonly ReadOnlySpan<int> _indices = indices;

    [MethodImpl(Compile.Inline)]
    public int Index(int entry) => _indices.IsEmpty ? entry : _indices[entry];
}

/// <summary>Operations on a run in double.</summary>
internal static class VectorSliceExtensions
{
    /// <summary>
    /// A start plus the inner product with x, as if summed in twice the precision (Ogita, Rump and Oishi, 2005).
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static double CompensatedDot(this VectorSlice<double> run, ReadOnlySpan<double> x, double start = 0)
    {
        (double sum, double lost) = (start, 0);
        for (int k = 0; k < run.Values.Length; k++)
        {
            double factor = x[run.Index(k)], term = run.Values[k] * factor, next = sum + term, taken = next - sum;
            lost += Math.FusedMultiplyAdd(run.Values[k], factor, -term) + (sum - (next - taken) + (term - taken));
            sum = next;
        }

        return sum + lost;
    }
}
