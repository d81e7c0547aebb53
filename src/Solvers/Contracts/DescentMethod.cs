namespace Hpc.Solvers;

/// <summary>The method by which an NQP or NNLS problem is solved. All have the same test of optimality.</summary>
public enum DescentMethod
{
    /// <summary>
    /// Dense for a dense matrix, and for a sparse one that is small or nearly full. A result never says this.
    /// </summary>
    Auto,

    /// <summary>Coordinate descent by <see cref="DescentOptions.Rule"/>, and then a dense active-set finish.</summary>
    Dense,

    /// <summary>Accelerated coordinate sweeps over the non-zeros, and then a finish on a sparse factor.</summary>
    Sparse,

    /// <summary>
    /// Projected L-BFGS, on products alone. It is the method for an <see cref="ILinearOperator{T}"/>, and cannot be
    /// asked for.
    /// </summary>
    MatrixFree,
}
