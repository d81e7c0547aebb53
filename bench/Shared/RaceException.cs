namespace Hpc.Bench;

/// <summary>An answer of ours is wrong, or a peer cannot be run. Either fails the run.</summary>
internal sealed class RaceException(string message) : Exception(message);
