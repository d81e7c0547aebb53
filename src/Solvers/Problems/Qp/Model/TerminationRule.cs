namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>The numbers in the termination rule, for one precision of the caller's data.</summary>
/// <param name="Tolerance">What each residual must reach.</param>
/// <param name="Epsilon">The relative rounding of the data.</param>
internal readonly record struct TerminationRule(double Tolerance, double Epsilon)
{
    /// <summary>Whether the data came in float.</summary>
    public bool IsSingle => Epsilon > Numbers.Epsilon<double>();

    /// <summary>
    /// The relative error that rounding may leave in a sum: some tens of ε in double, and 8ε in float.
    /// </summary>
    public double Rounding => IsSingle ? 1e-6 : 1e-14;

    /// <summary>
    /// θ, the weight of an equation's terms beside its right-hand side. Terms may be large and cancel, so by default
    /// they excuse no more than their rounding.
    /// </summary>
    public double TermWeight => Math.Clamp(Rounding / Tolerance, 1e-5, 1);

    /// <summary>
    /// A point this many times the typical size is far out: its rounding starts to hide ordinary numbers.
    /// </summary>
    public double Far => IsSingle ? 300 : 1e6;

    public static TerminationRule Of<T>(QpOptions options) =>
        new(options.AbsoluteTolerance ?? options.Tolerance ?? Numbers.ByPrecision<T>(1e-9, 1e-5), Numbers.Epsilon<T>());
}
