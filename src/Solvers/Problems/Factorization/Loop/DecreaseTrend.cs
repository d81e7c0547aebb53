namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>How fast the objective is falling.</summary>
/// <param name="objective">The objective to compare the next one with.</param>
internal struct DecreaseTrend(double objective)
{
    private double _beforeLast;

    /// <summary>The objective last recorded.</summary>
    public double Objective { get; private set; } = objective;

    /// <summary>How far it fell, for each iteration since the one before.</summary>
    public double Last { get; private set; } = double.NaN;

    public void Record(double objective, long iterations = 1) =>
        (Objective, Last, _beforeLast) = (objective, (Objective - objective) / iterations, Last);

    /// <summary>
    /// The decrease to expect from some more iterations, or zero unless the last two were falls. It assumes linear
    /// convergence: each removes the same share of the objective. That share is the last one, scaled by its ratio to
    /// the one before if it is falling.
    /// </summary>
    public readonly double Expected(int iterations)
    {
        if (!(Last > 0 && _beforeLast > 0 && double.IsFinite(_beforeLast)))
        {
            return 0;
        }

        double share = Last / (Objective + Last), before = _beforeLast / (Objective + Last + _beforeLast);
        return Objective * (1 - Math.Pow(1 - share * Math.Min(share / before, 1), iterations));
    }
}
