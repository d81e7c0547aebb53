namespace Hpc.Bench.Micro;

/// <summary>Benchmarks that run in both precisions, on every back end that this machine supports.</summary>
public abstract class Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public IEnumerable<InstructionSet> BackEnds =>
        Enum.GetValues<InstructionSet>().Where(set => set != InstructionSet.Auto && KernelSet.IsSupported(set));

    [ParamsSource(nameof(BackEnds), Priority = 1)]
    public InstructionSet BackEnd { get; set; }

    protected KernelSet<T> Kernels { get; private set; } = null!;

    [GlobalSetup]
    public void SetUp()
    {
        Kernels = KernelSet.For<T>(BackEnd);
        Prepare();
    }

    /// <summary>Builds the inputs, which is not timed.</summary>
    protected abstract void Prepare();

    /// <summary>A solve that gave up would look fast, so it fails the benchmark.</summary>
    protected void RequireConverged(SolverStatus status)
    {
        if (status != SolverStatus.Converged)
        {
            throw new InvalidOperationException($"The solve on {BackEnd} ended as {status}.");
        }
    }
}
