namespace Hpc.Cli;

/// <summary>The values of --precision.</summary>
internal enum Precision
{
    F64,
    F32,
}
