using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// The product of the system with a point, and the sum of the magnitudes of each entry's terms. Residuals are measured
/// against their own terms, so a large value in one equation hides nothing in another.
/// </summary>
internal sealed class KktProduct(KktSystem system)
{
    /// <summary>A residual below this share of its terms is their rounding.</summary>
    public const double Rounding = 2 * 2.220446049250313e-16;

    /// <summary>(Qx + Aᵀy, Ax).</summary>
    public double[] Values { get; } = new double[system.Order];

    /// <summary>(|Q|·|x| + |A|ᵀ·|y|, |A|·|x|).</summary>
    public double[] Terms { get; } = new double[system.Order];

    public void Evaluate(ReadOnlySpan<double> u) => system.Multiply(u, Values, Terms);

    /// <summary>
    /// Sets the residuals that are only rounding to zero, since a step that cancelled them would carry the rounding of
    /// large terms into small ones. Returns the largest of the others, each relative to its terms and a typical size.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public (double Primal, double Dual) DropRounding(Span<double> residual, TypicalSizes typical)
    {
        int n = system.Variables;
        return (DropRounding(residual[n..], Terms.AsSpan(n), typical.Point),
            DropRounding(residual[..n], Terms.AsSpan(0, n), typical.Gradient));
    }

    [MethodImpl(Compile.Hot)]
    private double DropRounding(Span<double> residual, ReadOnlySpan<double> terms, double typical) =>
        system.Kernels.ZeroBelow(Rounding, terms, typical, residual);
}
