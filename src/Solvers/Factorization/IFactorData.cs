namespace Hpc.Solvers;

/// <summary>
/// The data to be factorised. The alternating loop reaches it only through products, so dense, sparse and incomplete
/// data, of any order, share one solver. Every result is for the data times <c>scale</c>.
/// </summary>
internal interface IFactorData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Whether entries are missing. Then each row of a factor has its own Gram matrix.</summary>
    bool HasGaps { get; }

    /// <summary>The entries that a product visits.</summary>
    double Entries { get; }

    /// <summary>The data contracted with every factor but one: the right-hand sides of that factor's rows.</summary>
    void Product(int mode, ReadOnlySpan<Factor<T>> factors, T scale, MatrixView<T> result);

    /// <summary>With gaps: the Gram matrix of one row's problem, with its right-hand side as one more column.</summary>
    ReadOnlyMatrixView<T> NormalEquations(int mode, int row, ReadOnlySpan<Factor<T>> factors, T scale, int worker);

    /// <summary>The sum of the squared errors, from the entries themselves.</summary>
    double SquaredError(ReadOnlySpan<Factor<T>> factors, T scale);
}
