namespace Hpc.Solvers.Linear;

/// <summary>The stored entries of a column or row. Without indices, they are all of its entries.</summary>
internal readonly ref struct VectorSlice<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> indices)
{
    public readonly ReadOnlySpan<T> Values = values;

    private readonly ReadOnlySpan<int> _indices = indices;

    [MethodImpl(Compile.Inline)]
    public int Index(int entry) => _indices.IsEmpty ? entry : _indices[entry];
}

/// <summary>Operations on a slice in double.</summary>
internal static class VectorSliceExtensions
{
    /// <summary>
    /// A start plus the inner product with x, as if summed in twice the precision (Ogita, Rump and Oishi, 2005).
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static double CompensatedDot(this VectorSlice<double> slice, ReadOnlySpan<double> x, double start = 0)
    {
        (double sum, double lost) = (start, 0);
        for (int k = 0; k < slice.Values.Length; k++)
        {
            double factor = x[slice.Index(k)], term = slice.Values[k] * factor, next = sum + term, taken = next - sum;
            lost += Math.FusedMultiplyAdd(slice.Values[k], factor, -term) + (sum - (next - taken) + (term - taken));
            sum = next;
        }

        return sum + lost;
    }
}
