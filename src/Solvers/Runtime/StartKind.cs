namespace Hpc.Solvers.Runtime;

/// <summary>What a solve has to start from.</summary>
internal enum StartKind
{
    /// <summary>Zeros. The solve must not depend on earlier ones.</summary>
    Cold,

    /// <summary>A point from the caller.</summary>
    Warm,

    /// <summary>A point, and whatever the method kept from its last solve, which converged.</summary>
    Resumed,

    /// <summary>A point, after a solve that a limit cut short. The problem may have changed since.</summary>
    Continued,
}

/// <summary>Reads the active set from a warm start.</summary>
internal static class WarmStart
{
    /// <summary>
    /// The limit that a start rests on, −1 or 1, as a variable's value or a row's multiplier shows. Else 0.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static int SideOf(double entry, double lower, double upper, bool isRow) =>
        (isRow ? entry < 0 : entry <= lower) ? -1 : (isRow ? entry > 0 : entry >= upper) ? 1 : 0;
}
