using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// The squared error of sparse data: Σ (m − y)² over the stored entries, plus ‖Y‖² − Σ y² for the zeros. That
/// difference cancels near an exact fit, so everything is summed in double, which resolves a relative error of about
/// 1e-8.
/// </summary>
internal struct SparseErrorSum
{
    private double _errors, _storedSquares;

    /// <summary>Adds a stored entry, and the model's value there.</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(double entry, double model)
    {
        _errors += (entry - model) * (entry - model);
        _storedSquares += model * model;
    }

    [MethodImpl(Compile.Inline)]
    public readonly double Total<T>(ReadOnlySpan<Factor<T>> factors)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        _errors + Math.Max(ModelNorm.Squared(factors) - _storedSquares, 0);
}
