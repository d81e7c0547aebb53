namespace Hpc.Kernels.Small;

/// <summary>
/// The tuning numbers of <see cref="SmallQp"/>. None can make an answer wrong: each point is checked.
/// </summary>
internal static class SmallQpThresholds
{
    /// <summary>
    /// Gram-Schmidt is repeated if it leaves less than this share of a vector's squared length (Daniel, Gragg, Kaufman
    /// and Stewart, 1976).
    /// </summary>
    public const double Reorthogonalize = 0.5;

    /// <summary>
    /// A normal counts as dependent if less than this share of its squared length is left. The inverse of R would lose
    /// more than four digits to it.
    /// </summary>
    public const double Dependent = 1e-8;

    /// <summary>A dependent constraint that is violated by this share of the size of the point is met.</summary>
    public const double NegligibleViolation = 1e-13;

    /// <summary>A point needs no refinement if the estimate of its relative error is below this.</summary>
    public const double NewtonAccuracy = 1e-9;

    /// <summary>Each gains at least six digits, so a point that fails after two is limited by something else.</summary>
    public const int MaxRefinements = 2;

    /// <summary>In exact arithmetic no active set comes twice. This only ends a cycle that rounding sustains.</summary>
    [MethodImpl(Compile.Inline)]
    public static nint MaxChanges(nint variables) => 20 + 10 * variables;
}
