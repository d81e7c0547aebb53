namespace Hpc.Solvers;

/// <summary>The options that every solver takes.</summary>
public abstract record SolverOptions
{
    private protected SolverOptions()
    {
    }

    /// <summary>
    /// The relative residual at which to stop, or null for a default that suits the solver and the precision.
    /// </summary>
    public double? Tolerance { get; init; }

    /// <summary>The most iterations, as the solver's result counts them, or null for the solver's default.</summary>
    public long? MaxIterations { get; init; }

    /// <summary>
    /// The longest that one solve may run, which is kept to about 50 ms. Null and
    /// <see cref="Timeout.InfiniteTimeSpan"/> mean no limit.
    /// </summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>The most threads to use. The default is 1. The answer is the same for any number.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>The kernels to run on. The default is the widest available.</summary>
    public InstructionSet InstructionSet { get; init; }

    /// <summary>Seeds random starts and the random coordinate rule.</summary>
    public int Seed { get; init; }

    /// <summary>Called as the solve goes on, never from two threads at once. Reporting allocates nothing.</summary>
    public Action<SolverProgress>? Progress { get; init; }

    /// <summary>The threads worth using: more than the cores would only cost memory.</summary>
    internal int WorkerCount => Math.Min(Threads, Environment.ProcessorCount);
}
