namespace Hpc.Solvers.Runtime;

internal static partial class Check
{
    /// <summary>Checks the options of CP that name modes.</summary>
    public static void Modes(CpOptions options, int order)
    {
        IEnumerable<(int, string)> named =
        [
            .. options.Fixed.Select(column => (column.Mode, "fixed")),
            .. options.SignedModes.Select(mode => (mode, "signed")),
        ];
        foreach ((int mode, string how) in named)
        {
            if (mode < 0 || mode >= order)
            {
                throw Misuse(nameof(options), $"Mode {mode} cannot be {how}: the tensor's modes are 0 to {order - 1}.");
            }
        }

        foreach ((IReadOnlyList<double> values, string name) in new[] { (options.L1, "L1"), (options.L2, "L2") })
        {
            if (values.Count > 1 && values.Count != order)
            {
                throw Misuse(
                    name, $"{name} has {values.Count} values. Give one, or one for each of the {order} modes.");
            }

            foreach (double value in values)
            {
                NotNegative(value, name);
            }
        }
    }

    private static void Factorization(FactorizationOptions options)
    {
        const string Inner = nameof(options.InnerTolerance);
        NotNegative(options.TargetError, nameof(options.TargetError));
        NotNegative(options.InnerTolerance, Inner);
        NotNegative(options.TargetObjective, nameof(options.TargetObjective));
        Positive(options.Starts, nameof(options.Starts));
        Defined(options.Rule, nameof(options.Rule));
        Defined(options.Loss, nameof(options.Loss));
        if (options is { InnerTolerance: not null, Loss: not Loss.Frobenius })
        {
            throw Misuse(Inner, $"InnerTolerance applies to the Frobenius loss alone. Unset it.");
        }

        if (options is { InnerTolerance: not null, Rule: UpdateRule.Cyclic })
        {
            throw Misuse(Inner, $"InnerTolerance applies to greedy updates. Unset it, or choose the greedy rule.");
        }

        if (options is NmfOptions nmf)
        {
            Nmf(nmf);
        }

        if (options is CpOptions cp)
        {
            Cp(cp);
        }
    }

    private static void Cp(CpOptions options)
    {
        const string Signed = nameof(options.SignedModes);
        Defined(options.Unlisted, nameof(options.Unlisted));
        if (options.SignedModes.Count > 0 && options.Loss != Loss.Frobenius)
        {
            throw Misuse(Signed, $"SignedModes needs the Frobenius loss: a divergence cannot take a negative model.");
        }

        if (options.SignedModes.Any(mode => options.SettingsFor(mode).L1 > 0))
        {
            throw Misuse(Signed, $"A signed mode is solved exactly, which an L1 penalty prevents. Set its L1 to 0.");
        }

        if (options.SignedModes.Count > 0 && options.InnerTolerance is not null)
        {
            throw Misuse(Signed, $"InnerTolerance is for non-negative factors. Unset it, or SignedModes.");
        }
    }

    private static void Separable(NmfOptions options)
    {
        string? reason =
            options.AllowMissing || options.SkipsUnlisted ? "needs every entry of a column, so none may be missing"
            : options.FixedW.Count + options.FixedH.Count > 0 ? "chooses all the components, so none can be fixed"
            : options.L1W + options.L2W > 0 ? "does not fit W, so W can have no penalty"
            : options.Start != NmfStart.Random || options.Starts > 1 ? "does not iterate on W, so it takes no starts"
            : null;
        if (reason is not null)
        {
            throw Misuse(nameof(options.Separable), $"Separable {reason}.");
        }
    }

    private static void SumToOne(NmfOptions options)
    {
        string? reason =
            options.FixedH.Count > 0 ? "moves the entries of a column of H together, so no row of H can be fixed"
            : options.L1H > 0 ? "makes ‖H‖₁ a constant, so a penalty on it would do nothing"
            : options.InnerTolerance is not null ? "cannot be kept by the single steps that InnerTolerance asks for"
            : null;
        if (reason is not null)
        {
            throw Misuse(nameof(options.SumToOne), $"SumToOne {reason}.");
        }
    }

    private static void Nmf(NmfOptions options)
    {
        Defined(options.Start, nameof(options.Start));
        Defined(options.Unlisted, nameof(options.Unlisted));
        NotNegative(options.L1W, nameof(options.L1W));
        NotNegative(options.L2W, nameof(options.L2W));
        NotNegative(options.L1H, nameof(options.L1H));
        NotNegative(options.L2H, nameof(options.L2H));
        if (options.Separable)
        {
            Separable(options);
        }

        if (options.SumToOne)
        {
            SumToOne(options);
        }

        if (options.Start == NmfStart.Nndsvd && (options.AllowMissing || options.SkipsUnlisted))
        {
            throw Misuse(
                nameof(options.Start),
                $"The NNDSVD start needs every entry. With missing entries, use the random start.");
        }
    }
}
