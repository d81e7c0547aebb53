namespace Hpc.Kernels;

/// <summary>The settings of <see cref="Backend{T}.SolveEach"/>, which all its problems share.</summary>
internal readonly ref struct SolveEachPlan<T>
{
    /// <summary>The bounds and the limit on rounds. Its weights are empty, or else the <see cref="Units"/>.</summary>
    public BlockPivotPlan<T> Pivot { get; init; }

    /// <summary>A point within the bounds, which has the sum that must be kept.</summary>
    public ReadOnlySpan<T> Start { get; init; }

    /// <summary>What each variable is multiplied by to give the caller's.</summary>
    public ReadOnlySpan<T> Units { get; init; }

    /// <summary>What is added to the diagonal of the Hessian.</summary>
    public ReadOnlySpan<T> Ridge { get; init; }

    /// <summary>The L1 penalty of the caller's variables. If it is not zero, no lower bound may be negative.</summary>
    public T L1 { get; init; }

    /// <summary>The diagonal of a Hessian must lie between this and its inverse.</summary>
    public T MaxDiagonal { get; init; }

    /// <summary>Least squares is refined from Ax − b if a pivot is below this share of its diagonal entry.</summary>
    public T MinUnrefinedPivot { get; init; }

    /// <summary>A point is evaluated from Ax − b, and not from AᵀA, if ‖Ax − b‖² is below this share of ‖b‖².</summary>
    public T MinResidualShare { get; init; }
}
