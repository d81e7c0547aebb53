namespace Hpc.Solvers;

/// <summary>The options of <see cref="Qp"/> and <see cref="QpSolver{T}"/>. The defaults need no tuning.</summary>
/// <remarks>For the paper's Algorithm 2, turn <see cref="ExactFinish"/> off and set the other three.</remarks>
public sealed record QpOptions : SolverOptions
{
    /// <summary>
    /// Whether to switch to proximal Newton steps once they are cheaper than descent. The default is true.
    /// </summary>
    public bool ExactFinish { get; init; } = true;

    /// <summary>
    /// If set, the paper's fixed penalty β on the unscaled rows, in place of one chosen from the data and adapted.
    /// </summary>
    public double? Penalty { get; init; }

    /// <summary>If set, each subproblem is solved by plain greedy steps to the paper's fixed δ ≤ εₖ.</summary>
    public double? InnerTolerance { get; init; }

    /// <summary>
    /// If set, replaces the relative test: the Euclidean norms of the primal and dual residuals must be at most this.
    /// </summary>
    public double? AbsoluteTolerance { get; init; }

    private protected override void Validate()
    {
        base.Validate();
        Check.Positive(Penalty);
        Check.NotNegative(InnerTolerance);
        Check.NotNegative(AbsoluteTolerance);
    }
}
