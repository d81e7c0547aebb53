namespace Hpc.Mpi;

/// <summary>MPI is missing or has failed, or another process cannot go on.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1032", Justification = "Only the library throws it.")]
public sealed class MpiException : Exception
{
    internal MpiException(string message, int? failedProcess = null)
        : base(message) => FailedProcess = failedProcess;

    /// <summary>The process whose failure this reports, or null if it is no one process's.</summary>
    public int? FailedProcess { get; }
}
