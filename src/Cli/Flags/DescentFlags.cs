namespace Hpc.Cli;

/// <summary>The flags behind <see cref="DescentOptions"/>.</summary>
internal sealed class DescentFlags
{
    private readonly Option<bool> _sumToOne = Flag.Switch("--sum-to-one", "Make the entries of x sum to one");
    private readonly Option<double?> _l1 = Flag.Real("--l1", "V", "Add V·‖x‖₁ to the objective");
    private readonly Option<double?> _l2 = Flag.Real("--l2", "V", "Add ½·V·‖x‖² to the objective");
    private readonly Option<CoordinateRule> _rule =
        Flag.Choice<CoordinateRule>("--rule", "How descent picks a coordinate (default: greedy)");

    private readonly Option<DescentMethod> _method = Flag.ChoiceAmong(
        "--method", "The route (default: auto, which follows the file)",
        [DescentMethod.Auto, DescentMethod.Dense, DescentMethod.Sparse]);

    private readonly Option<bool> _noExactFinish = Flag.Switch("--no-exact-finish", "Use coordinate descent alone");
    private readonly Option<double?> _absoluteTolerance =
        Flag.Real("--absolute-tolerance", "T", "Stop at this norm of the projected gradient");

    /// <summary>The flags that a path over L1 cannot take.</summary>
    public Option[] NotForPath => [_sumToOne, _l1];

    public Option[] All => [_sumToOne, _l1, _l2, _method, _rule, _noExactFinish, _absoluteTolerance];

    public TOptions Apply<TOptions>(ParseResult line, TOptions options)
        where TOptions : DescentOptions => options with
        {
            SumToOne = line.GetValue(_sumToOne),
            L1 = line.GetValue(_l1) ?? 0,
            L2 = line.GetValue(_l2) ?? 0,
            Method = line.GetValue(_method),
            Rule = line.GetValue(_rule),
            ExactFinish = !line.GetValue(_noExactFinish),
            AbsoluteTolerance = line.GetValue(_absoluteTolerance),
        };
}
