namespace Hpc.Solvers.Contracts;

/// <summary>The penalties and the fixed components of one factor.</summary>
internal readonly record struct ModeSettings(double L1, double L2, IReadOnlyList<int>? Fixed);
