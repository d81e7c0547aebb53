namespace Hpc.Cli;

/// <summary>The rank, and the flags behind <see cref="FactorizationOptions"/>.</summary>
internal sealed class FactorizationFlags
{
    private readonly Option<int?> _rank = Flag.Whole("--rank", "R", 1, "The number of components");
    private readonly Option<Loss> _loss = Flag.Choice<Loss>(
        "--loss",
        "Least squares (default), Kullback-Leibler for counts, or Itakura-Saito for power",
        ["frobenius", "kl", "is"]);
    private readonly Option<bool> _missing = Flag.Switch("--missing", "Take NaN to mark a missing entry");
    private readonly Option<Unlisted> _unlisted =
        Flag.Choice<Unlisted>("--unlisted", "What the entries that a sparse file leaves out are (default: zero)");

    private readonly Option<UpdateRule> _rule =
        Flag.Choice<UpdateRule>("--rule", "How each row of a factor is updated");
    private readonly Option<bool> _noRescale = Flag.Switch("--no-rescale", "Do not balance the norms of the factors");
    private readonly Option<bool> _noExtrapolate = Flag.Switch("--no-extrapolate", "Do not extrapolate the factors");
    private readonly Option<bool> _noApproximate =
        Flag.Switch("--no-approximate", "Make no iteration in float or on a sketch of the data");
    private readonly Option<double?> _innerTolerance =
        Flag.Real("--inner-tolerance", "T", "Solve each row by greedy steps to this absolute residual");

    public Option<double?> TargetError { get; } =
        Flag.Real("--target-error", "E", "Run until the relative error is at most E");

    public Option<double?> TargetObjective { get; } =
        Flag.Real("--target-objective", "V", "Run until the objective is at most V");

    public Option<bool> Triplets { get; } =
        Flag.Switch("--triplets", "The data is a table of row label, column label and value, such as user,item,rating");

    public Option<int?> Starts { get; } = Flag.Whole("--starts", "N", 1, "Keep the best of N starts");

    /// <summary>Those that do not set the rank or a target.</summary>
    public Option[] OfTheFit =>
        [_loss, Starts, _missing, _unlisted, Triplets, _rule, _noRescale, _noExtrapolate, _noApproximate,
            _innerTolerance];

    public Option[] All => [_rank, TargetError, TargetObjective, .. OfTheFit];

    /// <summary>The rank that was asked for, or else the one that a given factor implies.</summary>
    public int Rank(ParseResult line, int? implied = null) =>
        line.GetValue(_rank) ?? implied ?? throw new BadInputException("Give the number of components with --rank.");

    public NmfOptions Apply(ParseResult line, NmfOptions options) =>
        Shared(line, options) with { Unlisted = line.GetValue(_unlisted) };

    public CpOptions Apply(ParseResult line, CpOptions options) =>
        Shared(line, options) with { Unlisted = line.GetValue(_unlisted) };

    private TOptions Shared<TOptions>(ParseResult line, TOptions options)
        where TOptions : FactorizationOptions => options with
        {
            TargetError = line.GetValue(TargetError),
            TargetObjective = line.GetValue(TargetObjective),
            Loss = line.GetValue(_loss),
            Starts = line.GetValue(Starts) ?? 1,
            AllowMissing = line.GetValue(_missing),
            Rule = line.GetValue(_rule),
            Rescale = !line.GetValue(_noRescale),
            Extrapolate = !line.GetValue(_noExtrapolate),
            Approximate = !line.GetValue(_noApproximate),
            InnerTolerance = line.GetValue(_innerTolerance),
        };
}
