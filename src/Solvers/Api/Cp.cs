namespace Hpc.Solvers;

/// <summary>
/// Non-negative CP factorisation in one call. For a start of your own or many solves, use <see cref="CpSolver{T}"/>.
/// </summary>
public static partial class Cp
{
    /// <summary>Fits a tensor with a sum of outer products of non-negative vectors.</summary>
    /// <param name="tensor">A tensor of order two or more. Under least squares, its entries may be negative.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">An entry is not finite, and no option allows that.</exception>
    public static CpSolution<T> Factorize<T>(
        ReadOnlyTensorView<T> tensor,
        int rank,
        CpOptions? options = null,
        CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(tensor);
        var solver = new CpSolver<T>(tensor.Shape, rank, WithoutFixed(options));
        Matrix<T>[] factors = ZeroFactors<T>(tensor.Shape, rank);
        FactorizationResult result = solver.Solve(tensor, factors, cancellationToken);
        return new(factors, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <inheritdoc cref="Factorize{T}"/>
    public static CpSolution<double> Factorize(
        ReadOnlyTensorView<double> tensor,
        int rank,
        CpOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Factorize<double>(tensor, rank, options, cancellationToken);

    /// <inheritdoc cref="Factorize{T}"/>
    public static CpSolution<float> Factorize(
        ReadOnlyTensorView<float> tensor,
        int rank,
        CpOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Factorize<float>(tensor, rank, options, cancellationToken);

    /// <summary>
    /// Fits a sparse tensor, in time and memory that follow its entries. <see cref="CpOptions.Unlisted"/> says what
    /// those that it does not store are.
    /// </summary>
    /// <inheritdoc cref="Factorize{T}"/>
    public static CpSolution<T> FactorizeSparse<T>(
        SparseTensor<T> tensor, int rank, CpOptions? options = null, CancellationToken cancellationToken = default)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(tensor);
        var solver = new CpSolver<T>(tensor.Shape, rank, WithoutFixed(options));
        Matrix<T>[] factors = ZeroFactors<T>(tensor.Shape, rank);
        FactorizationResult result = solver.SolveSparse(tensor, factors, cancellationToken);
        return new(factors, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    internal static Matrix<T>[] ZeroFactors<T>(ReadOnlySpan<int> shape, int rank)
        where T : unmanaged => Array.ConvertAll(shape.ToArray(), size => new Matrix<T>(size, rank));

    private static CpOptions? WithoutFixed(CpOptions? options) => options is { Fixed.Count: > 0 }
        ? throw Check.Misuse(
            nameof(options), $"Fixed components need values. Put them in the factors and call CpSolver.Solve.")
        : options;
}
