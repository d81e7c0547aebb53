using Hpc.Solvers.Contracts;

namespace Hpc.Solvers;

/// <summary>The options that NMF and CP share.</summary>
/// <remarks>
/// For Algorithm 3 of Wu and Xu (arXiv:2012.05943), turn <see cref="Extrapolate"/> off and set
/// <see cref="InnerTolerance"/>.
/// </remarks>
public abstract record FactorizationOptions : SolverOptions
{
    private protected FactorizationOptions()
    {
    }

    /// <summary>
    /// If set, the solve converges when its relative error is at most this, and nothing but a limit stops it short.
    /// <see cref="SolverOptions.Tolerance"/> is then not used.
    /// </summary>
    public double? TargetError { get; init; }

    /// <summary>As <see cref="TargetError"/>, for the objective. If both are set, either is enough.</summary>
    public double? TargetObjective { get; init; }

    /// <summary>The loss to minimise. The default is least squares.</summary>
    public Loss Loss { get; init; }

    /// <summary>
    /// How many starts to try, keeping the lowest objective. The default is 1. The first is the one that a single solve
    /// would take, and the others are random, from the seeds that follow <see cref="SolverOptions.Seed"/>.
    /// </summary>
    public int Starts { get; init; } = 1;

    /// <summary>Whether NaN marks an entry as missing. If false, the default, NaN is an error.</summary>
    public bool AllowMissing { get; init; }

    /// <summary>How each row of a factor is updated.</summary>
    public UpdateRule Rule { get; init; }

    /// <summary>
    /// Whether to use Ang and Gillis' extrapolation of each factor along its last step. The default is true.
    /// </summary>
    public bool Extrapolate { get; init; } = true;

    /// <summary>
    /// Whether to balance the norms of each component across the factors. The default is true. Fixed components and
    /// penalised factorisations are never rescaled, since that would change them. When false, the free factors of a
    /// component are still balanced if they are about to leave the range of the precision.
    /// </summary>
    public bool Rescale { get; init; } = true;

    /// <summary>
    /// If set, each row is solved by greedy coordinate descent to this absolute tolerance: Wu and Xu's δ ≤ εₖ. If that
    /// stalls before convergence, the solve goes on without it. It does not apply when only one factor is free.
    /// </summary>
    public double? InnerTolerance { get; init; }

    /// <summary>
    /// Whether iterations before the last may run in float, and on a low-rank sketch of the data. The default is true.
    /// The last iterations and the result always come from the data as it was given. False saves the memory of a float
    /// copy, and makes every iteration exact.
    /// </summary>
    public bool Approximate { get; init; } = true;

    /// <summary>Wu and Xu's algorithm stays as it was published.</summary>
    internal bool MayApproximate => Approximate && InnerTolerance is null;

    internal bool HasTarget => TargetError is not null || TargetObjective is not null;

    internal Divergence Divergence => (Divergence)Loss;

    /// <summary>Whether least squares accepts negative entries.</summary>
    internal virtual bool TakesNegatives => true;

    /// <summary>Whether the entries that a sparse matrix leaves out are missing.</summary>
    internal virtual bool SkipsUnlisted => false;

    /// <summary>The penalties, the fixed components and the constraint of one factor.</summary>
    internal virtual ModeSettings SettingsFor(int mode) => default;
}
