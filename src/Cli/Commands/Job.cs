namespace Hpc.Cli;

/// <summary>A problem that has been read, and how its answer is to be shown.</summary>
/// <param name="Solve">Solves it, from the same start on every call. This alone is timed.</param>
/// <param name="Present">Adds labels and whatever else is made from the answer.</param>
internal sealed record Job<T>(Func<CancellationToken, Answer<T>> Solve, Func<Answer<T>, Answer<T>> Present)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Adds why the answer is as it is, given the seconds that the solve took. It is not timed.</summary>
    public Func<Answer<T>, double, CancellationToken, Answer<T>>? Diagnose { get; init; }

    /// <summary>What follows once the answer is safely written.</summary>
    public Action? Tidy { get; init; }
}
