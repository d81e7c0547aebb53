namespace Hpc.Cli;

/// <summary>The flags that nmf and rank share, beyond those of every factorisation.</summary>
internal sealed class NmfFlags
{
    private readonly Option<bool> _allowNegative = Flag.Switch("--allow-negative", "Accept negative entries in M");
    private readonly Option<double?> _l1W = Flag.Real("--l1-w", "V", "Add V·‖W‖₁ to the objective");
    private readonly Option<double?> _l2W = Flag.Real("--l2-w", "V", "Add ½·V·‖W‖² to the objective");
    private readonly Option<double?> _l1H = Flag.Real("--l1-h", "V", "Add V·‖H‖₁ to the objective");
    private readonly Option<double?> _l2H = Flag.Real("--l2-h", "V", "Add ½·V·‖H‖² to the objective");

    public Option<string> Weights { get; } = Flag.Text("--weights", "F", "A weight for the loss of each entry of M");

    public Option<NmfStart> Init { get; } = Flag.Choice<NmfStart>("--init", "How to start (default: random)");

    public Option<bool> Separable { get; } =
        Flag.Switch("--separable", "Take W from the purest columns of M, and fit H to it");

    public Option<bool> SumToOne { get; } = Flag.Switch("--sum-to-one", "Make each column of H sum to one");

    public Option[] All => [Weights, _allowNegative, Init, Separable, SumToOne, _l1W, _l2W, _l1H, _l2H];

    public NmfOptions Options(ParseResult line) => new()
    {
        AllowNegative = line.GetValue(_allowNegative),
        Separable = line.GetValue(Separable),
        SumToOne = line.GetValue(SumToOne),
        Start = line.GetValue(Init),
        L1W = line.GetValue(_l1W) ?? 0,
        L2W = line.GetValue(_l2W) ?? 0,
        L1H = line.GetValue(_l1H) ?? 0,
        L2H = line.GetValue(_l2H) ?? 0,
    };
}
