namespace Hpc.Solvers;

/// <summary>The options that NMF and CP share.</summary>
/// <remarks>
/// For the paper's Algorithm 3, turn <see cref="Extrapolate"/> off and set <see cref="InnerTolerance"/>.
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

    /// <summary>Whether NaN marks an entry of dense data as missing. If false, the default, NaN is an error.</summary>
    public bool AllowMissing { get; init; }

    /// <summary>How each row of a factor is updated.</summary>
    public UpdateRule Rule { get; init; }

    /// <summary>Whether to extrapolate each factor along its last change, with restarts. The default is true.</summary>
    public bool Extrapolate { get; init; } = true;

    /// <summary>
    /// Whether to balance the norms of each component across the factors. The default is true. Fixed components and
    /// penalised factorisations are never rescaled, since that would change them.
    /// </summary>
    public bool Rescale { get; init; } = true;

    /// <summary>If set, each row is solved by greedy steps to the paper's fixed δ ≤ εₖ.</summary>
    public double? InnerTolerance { get; init; }

    /// <summary>The penalties and the fixed components of one factor.</summary>
    internal virtual ModeSettings SettingsFor(int mode) => default;

    private protected override void Validate()
    {
        base.Validate();
        Check.NotNegative(TargetError);
        Check.NotNegative(InnerTolerance);
        Check.Defined(Rule);
        if (InnerTolerance is not null && Rule == UpdateRule.Cyclic)
        {
            throw Check.Misuse(
                nameof(InnerTolerance),
                $"InnerTolerance applies to greedy updates. Unset it, or choose the greedy rule.");
        }
    }
}

/// <summary>The penalties of one factor, and the components that it keeps as they are.</summary>
internal readonly record struct ModeSettings(double L1, double L2, IReadOnlyList<int>? Fixed);
