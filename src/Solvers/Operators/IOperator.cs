namespace Hpc.Solvers.Operators;

/// <summary>A matrix as scaling, judging and certificates see it, whether it is stored densely or sparsely.</summary>
internal interface IOperator<TSelf, T>
    where TSelf : IOperator<TSelf, T>, allows ref struct
    where T : unmanaged, IFloatingPointIeee754<T>
{
    int Rows { get; }

    int Columns { get; }

    /// <summary>Whether a <see cref="Run"/> is a row, not a column.</summary>
    bool IsRowMajor { get; }

    /// <summary>Whether about one entry in ten or more is zero.</summary>
    bool HasZeros();

    TSelf Transpose();

    /// <summary>The stored entries of one column or row.</summary>
    Run<T> Run(int index);

    void Diagonal(Span<T> result);

    /// <summary>result = A·x.</summary>
    void Product(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>result += P·x, where P has a one wherever A is not zero.</summary>
    void AddPatternProduct(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>For each entry of A·x, the largest magnitude among the terms that it sums.</summary>
    void LargestTerms(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>The same, where only some entries are needed. The others may be left as zeros.</summary>
    void LargestTerms(ReadOnlySpan<T> x, Span<T> result, ReadOnlySpan<int> needed);
}

/// <summary>The stored entries of a column or row. Without indices, they are all of its entries.</summary>
internal readonly ref struct Run<T>(ReadOnlySpan<T> values, ReadOnlySpan<int> indices)
{
    public readonly ReadOnlySpan<T> Values = values;

    private readonly ReadOnlySpan<int> _indices = indices;

    [MethodImpl(Compile.Inline)]
    public int Index(int entry) => _indices.IsEmpty ? entry : _indices[entry];
}
