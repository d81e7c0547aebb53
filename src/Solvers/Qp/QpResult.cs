namespace Hpc.Solvers;

/// <summary>How a QP solve ended. The residuals are relative, and recomputed from the caller's unscaled data.</summary>
public readonly record struct QpResult
{
    /// <summary>Why the solve ended.</summary>
    public SolverStatus Status { get; init; }

    /// <summary>½xᵀQx + cᵀx.</summary>
    public double Objective { get; init; }

    /// <summary>The worst violation of a row, relative to the largest term in that row.</summary>
    public double PrimalResidual { get; init; }

    /// <summary>
    /// The worst entry of Qx + c + Aᵀy that no active bound explains, relative to the largest term in it.
    /// </summary>
    public double DualResidual { get; init; }

    /// <summary>The duality gap that the residuals leave, relative to the terms of the objective.</summary>
    public double Complementarity { get; init; }

    /// <summary>The route that gave the answer. Never <see cref="QpMethod.Auto"/>.</summary>
    public QpMethod Method { get; init; }

    /// <summary>The route's outer iterations, each of which updates the multipliers.</summary>
    public long Iterations { get; init; }

    /// <summary>Coordinate steps, Newton steps, changes of the active set or sparse factorisations.</summary>
    public long InnerIterations { get; init; }
}

/// <summary>The answer to a QP.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="X">The best point found.</param>
/// <param name="Y">The multipliers of the rows: positive at an upper limit, negative at a lower one.</param>
/// <param name="Result">How the solve ended.</param>
public sealed record QpSolution<T>(T[] X, T[] Y, QpResult Result)
{
    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public T[] Certificate { get; init; } = [];
}
