namespace Hpc.Solvers.Contracts;

/// <summary>The set in which each row of a factor must lie.</summary>
internal enum ConstraintKind
{
    NonNegative,
    Signed,

    /// <summary>Non-negative, with a sum of one.</summary>
    Simplex,
}

/// <summary>The penalties, the fixed components and the constraint of one factor.</summary>
internal readonly record struct ModeSettings(double L1, double L2, IReadOnlyList<int>? Fixed)
{
    public ConstraintKind Constraint { get; init; }

    /// <summary>Whether every component is fixed, listed or not.</summary>
    public bool IsAllFixed { get; init; }

    /// <summary>Whether its entries are pure numbers, so that the other factors carry the data's units.</summary>
    public bool IsDimensionless { get; init; }
}
