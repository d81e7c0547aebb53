namespace Hpc.Cli;

/// <summary>The flags behind <see cref="SolverOptions"/>.</summary>
internal sealed class SolverFlags
{
    private readonly Option<double?> _tolerance = Flag.Real("--tolerance", "T", "Stop at this relative residual");
    private readonly Option<long?> _maxIterations = Flag.Whole("--max-iterations", "N", 0L, "Stop after N iterations");
    private readonly Option<double?> _timeLimit = Flag.Real("--time-limit", "SECONDS", "Stop after this time");
    private readonly Option<int?> _threads = Flag.Whole("--threads", "N", 1, "The most threads (default: all cores)");
    private readonly Option<InstructionSet> _isa =
        Flag.Choice<InstructionSet>("--isa", "The kernels (default: the widest)");
    private readonly Option<int?> _seed = Flag.Whole("--seed", "N", int.MinValue, "Seeds random choices (default: 0)");

    public Option[] All => [_tolerance, _maxIterations, _timeLimit, _threads, _isa, _seed];

    /// <summary>Who is told of the solver's progress.</summary>
    public Action<SolverProgress>? Observer { get; set; }

    public int Threads(ParseResult line) =>
        Math.Min(line.GetValue(_threads) ?? int.MaxValue, Environment.ProcessorCount);

    /// <summary>The instruction set that will run, never <see cref="InstructionSet.Auto"/>.</summary>
    public InstructionSet Isa(ParseResult line) => line.GetValue(_isa) switch
    {
        InstructionSet.Auto => KernelSet.Best,
        var chosen when KernelSet.IsSupported(chosen) => chosen,
        var lacking => throw new BadInputException(
            $"--isa {Spelling.Of(lacking)} is not available on this processor, runtime or build. " +
            $"The widest available is {Spelling.Of(KernelSet.Best)}."),
    };

    public TOptions Apply<TOptions>(ParseResult line, TOptions options)
        where TOptions : SolverOptions => options with
        {
            Tolerance = line.GetValue(_tolerance),
            MaxIterations = line.GetValue(_maxIterations),

            // A TimeSpan cannot hold every number, and 68 years is as good as any longer limit.
            TimeLimit =
                line.GetValue(_timeLimit) is { } limit ? TimeSpan.FromSeconds(Math.Min(limit, int.MaxValue)) : null,
            Threads = Threads(line),
            InstructionSet = Isa(line),
            Seed = line.GetValue(_seed) ?? 0,
            Progress = Observer,
        };
}
