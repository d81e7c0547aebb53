namespace Hpc.Solvers.Interior;

/// <summary>The sizes of x and of the gradient's terms, which residuals and proximal terms are relative to.</summary>
/// <param name="ExpectedPoint">The size of x that the data suggests.</param>
/// <param name="Stiffness">
/// The ratio of gradient to distance that the data suggests. It does not follow the point, or one that ran off would
/// weaken the proximal term that holds it back.
/// </param>
/// <param name="Least">A size that vanishes is taken to be this share of the one expected.</param>
internal readonly record struct Scales(double ExpectedPoint, double Stiffness, double Least = 1e-6)
{
    public double Point { get; private init; } = ExpectedPoint;

    public double Gradient { get; private init; } = ExpectedPoint * Stiffness;

    /// <summary>Whether either size is so far beyond the one expected that there may be no answer.</summary>
    public bool HasRunOff => Math.Max(Point, Gradient / Stiffness) > 1e8 * ExpectedPoint;

    /// <summary>The sizes at a point, given its product with the system.</summary>
    [MethodImpl(Compile.Hot)]
    public Scales At(KktSystem system, ReadOnlySpan<double> u, ReadOnlySpan<double> product)
    {
        (Backend<double> kernels, int n) = (system.Kernels, system.Variables);
        double terms = Math.Max(kernels.MaxMagnitude(product[..n]), kernels.MaxMagnitude(u[n..]));
        return this with
        {
            Point = Math.Max(kernels.MaxMagnitude(u[..n]), Least * ExpectedPoint),
            Gradient = Math.Max(Math.Max(terms, kernels.MaxMagnitude(system.Cost)), Least * ExpectedPoint * Stiffness),
        };
    }
}
