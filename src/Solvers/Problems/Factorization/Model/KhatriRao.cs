namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// Forms parts of the Khatri-Rao product of some factors, on demand: the whole can be larger than the tensor. Factors
/// are indexed by position, which is their mode's place in the data's storage order, fastest first.
/// </summary>
internal readonly ref struct KhatriRao<T>(Backend<T> kernels, ReadOnlySpan<Factor<T>> factors, bool isRowMajor)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ReadOnlySpan<Factor<T>> _factors = factors;

    public int Order => _factors.Length;

    public Factor<T> this[int position] => _factors[PositionOf(position)];

    /// <summary>The position of a mode in storage, and equally the mode at a position.</summary>
    public int PositionOf(int mode) => isRowMajor ? Order - 1 - mode : mode;

    /// <summary>The product of the sizes at positions from..to.</summary>
    public int Length(int from, int to)
    {
        int length = 1;
        for (int position = from; position < to; position++)
        {
            length *= this[position].Size;
        }

        return length;
    }

    /// <summary>
    /// Some columns of the transposed Khatri-Rao product of the factors at positions from..to, without the one at skip.
    /// If that leaves one factor, the result is a view of it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlyMatrixView<T> Columns(int from, int to, int first, int count, Matrix<T> buffer, int skip = -1)
    {
        from += from == skip ? 1 : 0;
        to -= to - 1 == skip ? 1 : 0;
        if (to - from == 1)
        {
            return this[from].View.ColumnRange(first, count);
        }

        for (int j = 0; j < count; j++)
        {
            Span<T> column = buffer.Column(j);
            (int rest, int index) = Math.DivRem(first + j, this[from].Size);
            ReadOnlySpan<T> product = this[from].Range(index, 1);
            for (int position = from + 1; position < to; position++)
            {
                if (position != skip)
                {
                    (rest, index) = Math.DivRem(rest, this[position].Size);
                    kernels.Hadamard(product, this[position].Range(index, 1), column);
                    product = column;
                }
            }
        }

        return buffer.View.ColumnRange(0, count);
    }
}
