namespace Hpc.Solvers.Linear;

/// <summary>The scales from which a QP method takes its start and its regularisation.</summary>
/// <param name="Point">The size that x is likely to have.</param>
/// <param name="Gradient">The size that the terms of the gradient and the multipliers are likely to have.</param>
internal readonly record struct TypicalSizes(double Point, double Gradient)
{
    /// <summary>
    /// Gradient over distance. It has the units of a curvature, and so of a penalty or a proximal term.
    /// </summary>
    public double ScaleRatio => Gradient / Point;
}
