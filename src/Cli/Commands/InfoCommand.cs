using System.Reflection;
using System.Runtime.InteropServices;

namespace Hpc.Cli;

/// <summary>hpc info.</summary>
internal sealed class InfoCommand : ToolCommand
{
    private readonly Option<bool> _json = Report.JsonFlag();

    public InfoCommand()
        : base("info", "Show the version, and the instruction set in use", ["hpc info --json"]) => Add(_json);

    protected override int Run(ParseResult line, TextWriter output)
    {
        var version = typeof(Tool).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!;
        string[] available =
        [
            .. Enum.GetValues<InstructionSet>()
                .Where(isa => isa != InstructionSet.Auto && KernelSet.IsSupported(isa))
                .Select(isa => Spelling.Of(isa)),
        ];
        new Report(
        [
            ("version", version.InformationalVersion),
            ("isa", Spelling.Of(KernelSet.Best)),
            ("available", available),
            ("threads", Environment.ProcessorCount),
            ("runtime", $"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.RuntimeIdentifier}"),
        ]).Print(output, line.GetValue(_json));
        return ExitCode.Success;
    }
}
