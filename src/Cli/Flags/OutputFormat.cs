namespace Hpc.Cli;

/// <summary>The values of --format, which are also the extensions of the files.</summary>
internal enum OutputFormat
{
    Npy,
    Csv,
}
