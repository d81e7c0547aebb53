namespace Hpc.Solvers;

/// <summary>The options of <see cref="Qp"/> and <see cref="QpSolver{T}"/>. The defaults need no tuning.</summary>
/// <remarks>For the paper's Algorithm 2, turn <see cref="ExactFinish"/> off and set the three numbers.</remarks>
public sealed record QpOptions : SolverOptions
{
    /// <summary>
    /// The method to use. By default it is chosen from the shape and the sparsity, unless an option of the augmented
    /// Lagrangian is set: <see cref="ExactFinish"/>, <see cref="Penalty"/> or <see cref="InnerTolerance"/>.
    /// </summary>
    public QpMethod Method { get; init; }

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

    /// <inheritdoc cref="NqpOptions.Triangle"/>
    public bool Triangle { get; init; }

    /// <summary>The method that these options leave no choice about, if any.</summary>
    internal QpMethod? ForcedMethod =>
        Method != QpMethod.Auto ? Method : LagrangianOption is null ? null : QpMethod.AugmentedLagrangian;

    /// <summary>The name of an option that is set and that only the augmented Lagrangian uses, if any.</summary>
    internal string? LagrangianOption =>
        Penalty is not null ? nameof(Penalty)
        : InnerTolerance is not null ? nameof(InnerTolerance)
        : ExactFinish ? null : nameof(ExactFinish);
}
