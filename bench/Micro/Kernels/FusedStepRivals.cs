namespace Hpc.Bench.Micro;

/// <summary>
/// The fused step on the widest back end, beside the scalar reference, the same step from TensorPrimitives, and the
/// column update alone, which is the least that any step can cost.
/// </summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class FusedStepRivals<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly KernelSet<T> _widest = KernelSet.For<T>(), _scalar = KernelSet.For<T>(InstructionSet.Scalar);
    private DescentState<T> _state = null!;
    private TensorPrimitivesStep<T> _plain = null!, _tuned = null!;

    [Params(256, 1000, 5000)]
    public int N { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        (_state, _plain, _tuned) = (new(N), new(N, searchBits: false), new(N, searchBits: true));
        ReadOnlySpan<T> column = _state.NextColumn(out T step);
        int ours = _widest.UpdateAndFindBest(step, column, _state.Gradient.ToArray(), _state.Scale, _state.Room).Index;
        foreach (TensorPrimitivesStep<T> rival in new[] { _plain, _tuned })
        {
            int theirs = rival.Run(step, column, _state.Gradient.ToArray(), _state.Scale, _state.Room).Index;
            if (ours != theirs)
            {
                throw new InvalidOperationException($"The fused step chose coordinate {ours}, and a rival {theirs}.");
            }
        }
    }

    [Benchmark(Baseline = true)]
    public Coordinate<T> ScalarReference() => Step(_scalar);

    [Benchmark]
    public Coordinate<T> TensorPrimitivesPlain() => Step(_plain);

    [Benchmark]
    public Coordinate<T> TensorPrimitivesTuned() => Step(_tuned);

    [Benchmark]
    public Coordinate<T> Fused() => Step(_widest);

    [Benchmark]
    public void BareUpdate()
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T step);
        _widest.UpdateGradient(step, column, _state.Gradient);
    }

    private Coordinate<T> Step(KernelSet<T> kernels)
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T step);
        return kernels.UpdateAndFindBest(step, column, _state.Gradient, _state.Scale, _state.Room);
    }

    private Coordinate<T> Step(TensorPrimitivesStep<T> rival)
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T step);
        return rival.Run(step, column, _state.Gradient, _state.Scale, _state.Room);
    }
}
