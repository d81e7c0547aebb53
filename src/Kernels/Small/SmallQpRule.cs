namespace Hpc.Kernels.Small;

/// <summary>The numbers of the termination rule that a <see cref="SmallQp"/> measures its points with.</summary>
internal sealed record SmallQpRule
{
    public required double Tolerance { get; init; }

    /// <summary>θ, the weight of an equation's terms beside its right-hand side.</summary>
    public required double TermWeight { get; init; }

    /// <summary>An equation proves nothing if this share of its terms exceeds its right-hand side.</summary>
    public required double Cancellation { get; init; }

    /// <summary>The share of the objective's terms that counts towards the duality gap.</summary>
    public required double GapRounding { get; init; }

    /// <summary>The gap may be this many times the tolerance.</summary>
    public required double GapAllowance { get; init; }

    /// <summary>A row's largest entry counts as no more than this when it sets the noise in the row.</summary>
    public required double MaxRowSize { get; init; }

    /// <summary>A limit of this size or more sets no noise.</summary>
    public required double Infinity { get; init; }
}

/// <summary>A point's objective and relative residuals. One that could not be decided is infinite or NaN.</summary>
internal struct SmallQpResiduals
{
    public double Objective, Primal, Dual, Complementarity;

    [MethodImpl(Compile.Inline)]
    public readonly bool AreWithin(double tolerance) =>
        Primal <= tolerance && Dual <= tolerance && Complementarity <= tolerance;
}
