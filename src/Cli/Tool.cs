using System.CommandLine.Help;
using System.CommandLine.Parsing;
using Hpc.Mpi;

namespace Hpc.Cli;

/// <summary>Runs one command line, and turns every refusal into one message and an exit code.</summary>
internal static class Tool
{
    // Without these, "-inf" would be a bundle of short options, and "@data.npy" a file of arguments.
    private static readonly ParserConfiguration Syntax = new()
    {
        EnablePosixBundling = false,
        ResponseFileTokenReplacer = null,
    };

    public static int Run(string[] args, TextWriter output, TextWriter error)
    {
        using var team = new Team();
        ParseResult line = Root(args is [] ? null : args[0], team).Parse(args is [] ? ["--help"] : args, Syntax);
        try
        {
            // The team forms first, so that even a mistake in the command line is told only once.
            if (args is ["nmf", ..] && args.Contains(Team.Flag) && line.Action is not HelpWithExamples)
            {
                team.Join();
            }

            RequireWellFormed(line);
            int code = line.Invoke(new() { Output = output, Error = error, EnableDefaultExceptionHandler = false });

            // A launcher may kill the rest when one process ends, so all wait for the leader's files and its verdict.
            return (int)team.Collect(code)[0];
        }
        catch (Exception refusal) when (refusal
            is BadInputException or InvalidDataException or IOException or OutOfMemoryException or MpiException)
        {
            if (team.Fail(refusal))
            {
                error.WriteLine($"hpc: {refusal.Message}");
            }

            return ExitCode.BadInput;
        }
    }

    /// <summary>Making a command compiles the code of its flags, so only the one that is named is made.</summary>
    private static Command Root(string? named, Team team)
    {
        var root = new Command("hpc", "Fast solvers for non-negative problems.")
        {
            new HelpOption { Action = new HelpWithExamples() },
            new VersionOption(),
        };
        string[] names = ["demo", "info", "nqp", "nnls", "qp", "nmf", "rank", "cp"];
        foreach (string name in Array.IndexOf(names, named) >= 0 ? [named!] : names)
        {
            root.Add(Create(name, team));
        }

        return root;
    }

    private static Command Create(string name, Team team) => name switch
    {
        "demo" => new DemoCommand(),
        "info" => new InfoCommand(),
        "nqp" => new NqpCommand(),
        "nnls" => new NnlsCommand(),
        "qp" => new QpCommand(),
        "nmf" => new NmfCommand(team),
        "rank" => new RankCommand(),
        _ => new CpCommand(),
    };

    private static void RequireWellFormed(ParseResult line)
    {
        if (line.Action is HelpWithExamples)
        {
            return;
        }

        string? cause =
            line.CommandResult.Command is not ToolCommand && line.UnmatchedTokens is [[not '-', ..] word, ..]
            ? $"There is no command '{word}'."
            : Mistake(line);
        if (cause is not null)
        {
            string command = line.CommandResult.Command is ToolCommand chosen ? $"hpc {chosen.Name}" : "hpc";
            throw new BadInputException($"{cause} See '{command} --help'.");
        }
    }

    private static string? Mistake(ParseResult line)
    {
        // The parser takes a misspelt option for a file name, and would then complain of something else.
        IEnumerable<string> files = line.CommandResult.Children.OfType<ArgumentResult>()
            .SelectMany(argument => argument.Tokens, (_, token) => token.Value);
        if (files.Concat(line.UnmatchedTokens).FirstOrDefault(word => word is ['-', ..]) is { } unknown)
        {
            return $"There is no option '{unknown}'.";
        }

        return line switch
        {
            { Errors: [{ SymbolResult: OptionResult } error, ..] } => error.Message,
            { UnmatchedTokens: [string extra, ..] } => $"'{extra}' is one argument too many.",
            { Errors: [{ SymbolResult: ArgumentResult absent }, ..] } =>
                $"The file {absent.Argument.Name} is not given.",
            { Errors: [ParseError error, ..] } => error.Message,
            _ => null,
        };
    }
}
