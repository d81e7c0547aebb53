using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Termination;

/// <summary>How far a point is from optimal.</summary>
/// <param name="Result">The objective and the residuals, as the caller is told them.</param>
/// <param name="Error">The largest residual that counts, which must reach the tolerance.</param>
/// <param name="Primal">The largest relative residual of a row, even under an absolute tolerance.</param>
/// <param name="Dual">The same for the gradient.</param>
internal readonly record struct QpResiduals(QpResult Result, double Error, double Primal, double Dual)
{
    /// <summary>Worse than any point.</summary>
    public static QpResiduals None => new(new() { Objective = double.NaN }, double.NaN, double.NaN, double.NaN);

    /// <summary>
    /// Whether the point misses the rule for double, but its data is in float and it meets that rule.
    /// </summary>
    public bool PassesInSingle { get; init; }

    /// <summary>The error of a point that must not pass, whatever its residuals.</summary>
    public static double JustAbove(TerminationRule rule) => 2 * rule.Tolerance + double.Epsilon;
}
