using System.CommandLine;
using Hpc.Bench.Race;

if (args is [Child.Flag, .. string[] task])
{
    return Child.Serve(task);
}

var quick = new Option<bool>("--quick") { Description = "Use small sizes, to check the harness. The times mean little." };
var output = new Option<DirectoryInfo>("--out")
{
    Description = "The folder for the tables.",
    DefaultValueFactory = _ => new("artifacts/bench"),
};
var sections = new Argument<string[]>("section") { Description = "The sections to run. The default is all of them." };
sections.AcceptOnlyFromAmong([.. Runner.Sections.Keys]);

var command = new RootCommand("Times Hpc against its peers and this machine's limits, and checks every answer.")
{
    quick, output, sections,
};
command.SetAction(parsed => Runner.Run(
    parsed.GetValue(sections) is { Length: > 0 } chosen ? chosen : Runner.Sections.Keys,
    parsed.GetValue(quick),
    parsed.GetRequiredValue(output)));
return command.Parse(args).Invoke();
