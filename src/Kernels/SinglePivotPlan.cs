namespace Hpc.Kernels;

/// <summary>The settings of <see cref="Backend{T}.SinglePivot"/>.</summary>
/// <param name="Slope">
/// The largest violation to leave, as a gradient times its scale or a distance times its root.
/// </param>
/// <param name="MinPivot">The least curvature, on a unit diagonal, that a variable must add to be freed.</param>
/// <param name="StepLimit">The most pivots, up to <see cref="MaxSteps"/>.</param>
internal readonly record struct SinglePivotPlan<T>(T Slope, T MinPivot, int StepLimit)
{
    /// <summary>With these, the work fits a thread's usual scratch memory.</summary>
    public const int MaxVariables = 128, MaxSteps = 160;
}
