using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>The numbers in the termination rule, for one precision of the caller's data.</summary>
/// <param name="Tolerance">What each residual must reach.</param>
/// <param name="Epsilon">The relative rounding of the data.</param>
internal readonly record struct TerminationRule(double Tolerance, double Epsilon)
{
    /// <summary>Whether the data came in float.</summary>
    public bool IsSingle => Epsilon > Numbers.Epsilon<double>();

    /// <inheritdoc cref="SumRounding"/>
    public double Rounding => SumRounding(IsSingle);

    /// <summary>
    /// θ, the weight of an equation's terms beside its right-hand side. Terms may be large and cancel, so by default
    /// they excuse no more than their rounding.
    /// </summary>
    public double TermWeight => Math.Clamp(Rounding / Tolerance, MinTermWeight, 1);

    /// <inheritdoc cref="MaxSizeRatio"/>
    public double OutlierRatio => MaxSizeRatio(IsSingle);

    public static TerminationRule Of<T>(QpOptions options) => new(
        options.AbsoluteTolerance ?? options.Tolerance ?? DefaultTolerance(typeof(T) == typeof(float)),
        Numbers.Epsilon<T>());
}
