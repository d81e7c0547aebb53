namespace Hpc.Solvers.Constrained;

/// <summary>How far a point is from optimal.</summary>
/// <param name="Result">The objective and the residuals, as the caller is told them.</param>
/// <param name="Merit">The residual that must reach the tolerance.</param>
/// <param name="Sides">The relative primal and dual residuals, each with its own share of the gap.</param>
internal readonly record struct Residuals(QpResult Result, double Merit, (double Primal, double Dual) Sides);
