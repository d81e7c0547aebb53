using System.Runtime.InteropServices;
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

// With SIGXFSZ ignored, a write past the limit on file sizes fails, and is reported as any other. Signals are handled
// on another thread and later, so this is never disposed of.
const PosixSignal FileTooLarge = (PosixSignal)25;
if (!OperatingSystem.IsWindows())
{
    GCHandle.Alloc(PosixSignalRegistration.Create(FileTooLarge, signal => signal.Cancel = true));
}

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
return Tool.Run(args, Console.Out, Console.Error);
