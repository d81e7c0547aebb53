using System.Text;
using Hpc.Cli;

if (Array.IndexOf(args, Team.Flag) >= 0)
{
    // Open MPI's launcher poses as a terminal, and the runtime's greeting to it would spoil the output.
    Environment.SetEnvironmentVariable("TERM", "dumb");
}
else
{
    // A job has no core to spare for this.
    Rehearsal.Start(args);
}

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
return Tool.Run(args, Console.Out, Console.Error);
