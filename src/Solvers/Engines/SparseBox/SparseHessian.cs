namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// A sparse Hessian: P itself, or AᵀA, which is never formed. Either way a step d is followed by its image, the matrix
/// times d, which moving one variable changes by one column.
/// </summary>
/// <param name="Matrix">P or A, in compressed columns.</param>
/// <param name="IsGram">Whether it is A.</param>
internal readonly record struct SparseHessian<T>(SparseMatrix<T> Matrix, bool IsGram)
    where T : unmanaged, IFloatingPointIeee754<T>;
