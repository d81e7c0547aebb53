namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// A sparse Hessian: P itself, or AᵀA, which is never formed. Either way the product of the matrix with a step is kept
/// up to date, at the cost of one column for each variable that moves.
/// </summary>
/// <param name="Matrix">P or A, in compressed columns.</param>
/// <param name="IsGram">Whether it is A.</param>
internal readonly record struct SparseHessian<T>(SparseMatrix<T> Matrix, bool IsGram)
    where T : unmanaged, IFloatingPointIeee754<T>;
