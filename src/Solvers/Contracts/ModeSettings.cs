namespace Hpc.Solvers.Contracts;

/// <summary>The penalties of one factor, and the components that it keeps as they are.</summary>
internal readonly record struct ModeSettings(double L1, double L2, IReadOnlyList<int>? Fixed);
