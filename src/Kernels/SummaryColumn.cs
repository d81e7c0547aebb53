namespace Hpc.Kernels;

/// <summary>The columns of the summaries that <see cref="Backend{T}.SummarizeEach"/> writes.</summary>
internal static class SummaryColumn
{
    /// <summary>As in <see cref="BoxSummary{T}"/>.</summary>
    public const int MaxViolation = 0, SquaredNorm = 1, MaxWeighted = 2, MinMultiplier = 3;

    /// <summary>The value of the penalties, the weighted sum and its multiplier; or zeros if there are none.</summary>
    public const int Penalty = 4, Sum = 5, Multiplier = 6;

    /// <summary>xᵀPx + 2·xᵀ(the gradient at zero), or zero if P is empty.</summary>
    public const int Fit = 7;

    public const int Count = 8;
}
