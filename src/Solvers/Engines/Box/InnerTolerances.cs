namespace Hpc.Solvers.Engines.Box;

/// <summary>When an engine may stop.</summary>
/// <param name="Gradient">Stop when no entry of the scaled projected gradient, |gᵢ|/√Pᵢᵢ, is above this.</param>
/// <param name="GradientRounding">
/// The scaled gradient that rounding alone could explain. A ray needs a larger slope, so infinity rules rays out.
/// </param>
/// <param name="Absolute">If set, stop also when the projected gradient's norm is at most this.</param>
internal readonly record struct InnerTolerances(double Gradient, double GradientRounding, double? Absolute = null)
{
    /// <summary>A ray that is not steeper than this is only a <see cref="InnerStatus.InconclusiveRay"/>.</summary>
    public double MinRaySlope { get; init; }

    /// <summary>The decrease of the objective in a step along a scaled gradient of <see cref="Gradient"/>.</summary>
    public double Decrease => 0.5 * Gradient * Gradient;
}
