namespace Hpc.Solvers.Engines.Box;

/// <summary>When the core may stop.</summary>
/// <param name="Gradient">Stop when no variable can use a scaled gradient, |gᵢ|/√Pᵢᵢ, above this.</param>
/// <param name="GradientRounding">
/// The scaled gradient that rounding alone could explain. A ray must be steeper to be unbounded.
/// </param>
/// <param name="Absolute">If set, stop also when the paper's δ is at most this.</param>
internal readonly record struct InnerTolerances(double Gradient, double GradientRounding, double? Absolute = null)
{
    /// <summary>A ray that is not steeper than this is only a <see cref="InnerStatus.InconclusiveRay"/>.</summary>
    public double MinRaySlope { get; init; }

    /// <summary>The gain of a step along a scaled gradient of <see cref="Gradient"/>.</summary>
    public double Decrease => 0.5 * Gradient * Gradient;
}
