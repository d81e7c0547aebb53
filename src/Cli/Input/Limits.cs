namespace Hpc.Cli;

/// <summary>One side's limits, what the user calls them, and the labels that their file gives them.</summary>
internal sealed record Limits<T>(T[] Values, string Name, IReadOnlyList<string>? Labels)
{
    /// <summary>The labels, to compare with those of other files.</summary>
    public (string, IReadOnlyList<string>?) Axis => ($"entries of {Name}", Labels);
}
