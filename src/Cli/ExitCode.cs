namespace Hpc.Cli;

/// <summary>What the process tells its caller.</summary>
internal static class ExitCode
{
    public const int Success = 0;
    public const int NotConverged = 1;
    public const int BadInput = 2;
}
