namespace Hpc.Solvers.Linear;

/// <summary>
/// When a feasible direction d proves a quadratic unbounded: it must be flat, dᵀPd = 0 to rounding, and so steep that a
/// curvature too small to measure could not soon stop it. Curvatures are relative to Σ Pᵢᵢ·dᵢ².
/// </summary>
internal static class RayCheck
{
    /// <summary>The curvature that rounding can give a flat direction with some number of entries.</summary>
    [MethodImpl(Compile.Inline)]
    public static double FlatCurvature(double epsilon, int entries) => epsilon * (4 + Math.Sqrt(entries));

    /// <summary>
    /// The slope that a ray must exceed. If P = AᵀA hides a curvature λ, then Aᵀb can have a slope of a few √λ·‖b‖
    /// along that direction although the problem is bounded.
    /// </summary>
    /// <param name="size">The size of the data, which stands for ‖b‖.</param>
    /// <param name="hiddenCurvature">λ.</param>
    [MethodImpl(Compile.Inline)]
    public static double MinSlope(double size, double hiddenCurvature) => 24 * size * Math.Sqrt(hiddenCurvature);
}
