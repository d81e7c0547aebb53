namespace Hpc.Cli;

/// <summary>A command of the tool, with examples for its help.</summary>
internal abstract class ToolCommand : Command
{
    protected ToolCommand(string name, string description, string[] examples)
        : base(name, description)
    {
        Examples = examples;
        SetAction(line => Run(line, line.InvocationConfiguration.Output));
    }

    public string[] Examples { get; }

    /// <summary>Does the work, and returns the exit code.</summary>
    protected abstract int Run(ParseResult line, TextWriter output);
}
