namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The smooth part of an NQP or NNLS problem, without penalties, as <see cref="RefinementLoop{T}"/> needs it.
/// </summary>
internal interface IQuadratic<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Computes the gradient at x from the caller's data, and returns the value there.</summary>
    double Evaluate(ReadOnlySpan<T> x, Span<T> gradient);

    /// <summary>The rounding error of the value just computed, at a point of some size in scaled units.</summary>
    double ObjectiveRounding(double pointScale);

    /// <summary>
    /// Whether a small gradient proves that the point just evaluated is accurate. It changes no point.
    /// </summary>
    bool IsAccurate(Budget budget);

    /// <summary>The slope along a direction that has no curvature, from the caller's data and at no point.</summary>
    double SlopeAlong(ReadOnlySpan<T> ray);

    /// <summary>Improves the point from the gradient just computed.</summary>
    InnerStatus Improve(in InnerTolerances goal, Budget budget);

    /// <summary>Makes an optimal point more accurate, if that is possible. False if it left the point alone.</summary>
    bool TryPolish(in InnerTolerances goal, Budget budget);

    /// <summary>Tries a slower method on a point that would stall. False if none is left.</summary>
    bool TryFallback(in InnerTolerances goal, Budget budget);
}
