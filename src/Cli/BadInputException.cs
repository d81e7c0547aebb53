namespace Hpc.Cli;

/// <summary>A refusal whose message is ready for the user.</summary>
internal sealed class BadInputException(string message) : Exception(message);
