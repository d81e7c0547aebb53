namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>How fast the objective is falling.</summary>
/// <param name="objective">The objective to compare the next one with.</param>
internal struct DecreaseTrend(double objective)
{
    /// <summary>The objective last recorded.</summary>
    public double Objective { get; private set; } = objective;

    /// <summary>How far it fell, for each iteration since the one before.</summary>
    public double Last { get; private set; } = double.NaN;

    /// <summary>
    /// The next decrease, if they go on shrinking at the same rate. Zero unless the last two were falls.
    /// </summary>
    public double Next { get; private set; }

    public void Record(double objective, long iterations = 1)
    {
        double decrease = (Objective - objective) / iterations;
        Next = decrease > 0 && Last > 0 && double.IsFinite(Last) ? decrease * Math.Min(decrease / Last, 1) : 0;
        (Objective, Last) = (objective, decrease);
    }
}
