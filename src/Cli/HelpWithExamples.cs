using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Hpc.Cli;

/// <summary>The usual help, and then the command's examples. The main page has the first of each command's.</summary>
internal sealed class HelpWithExamples : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        new HelpAction().Invoke(parseResult);
        Command command = parseResult.CommandResult.Command;
        IEnumerable<string> examples = command is ToolCommand chosen
            ? chosen.Examples
            : command.Subcommands.Cast<ToolCommand>().Select(each => each.Examples[0]);
        TextWriter output = parseResult.InvocationConfiguration.Output;
        output.WriteLine("Examples:");
        foreach (string example in examples)
        {
            output.WriteLine($"  {example}");
        }

        return ExitCode.Success;
    }
}
