namespace Hpc.Solvers.Linear;

/// <summary>The tuning numbers that tell the ordinary values of a problem from its noise and its outliers.</summary>
internal static class ScalingThresholds
{
    /// <summary>Each pass halves the logarithm of the imbalance, so this many cover the range of a double.</summary>
    public const int MaxRuizPasses = 16;

    /// <summary>
    /// A number counts as no larger than this when it sets the level of the noise beside it. So a big-M entry never
    /// makes noise of an ordinary one.
    /// </summary>
    public const double MaxNoiseReference = 1e3;

    /// <summary>
    /// The same for a row's largest entry and the noise in the row's limits. That level then stays near the default
    /// tolerance.
    /// </summary>
    public const double MaxLimitNoiseReference = 1e7;

    /// <summary>A limit of this size or more is the usual stand-in for infinity.</summary>
    public const double StandInForInfinity = 1e20;

    /// <summary>
    /// A size that is this many times both 1 and the least size is not typical, however many there are of it. Bounds
    /// that are never reached, and penalties, often outnumber the ordinary values.
    /// </summary>
    public const double MaxTypicalSpread = 1e5;
}
