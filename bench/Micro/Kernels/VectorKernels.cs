namespace Hpc.Bench.Micro;

/// <summary>The kernels of greedy descent. Those that take a column stream it from an n×n matrix.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class VectorKernels<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private DescentState<T> _state = null!;

    [Params(32, 256, 1000, 5000)]
    public int N { get; set; }

    [Benchmark]
    public T Dot() => Kernels.Dot(_state.Gradient, _state.Scale);

    [Benchmark]
    public T OptimalityResidual() => Kernels.OptimalityResidual(_state.Gradient, _state.Room);

    [Benchmark]
    public Coordinate<T> FindBest() => Kernels.FindBest(_state.Gradient, _state.Scale, _state.Room);

    [Benchmark]
    public void UpdateGradient()
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T step);
        Kernels.UpdateGradient(step, column, _state.Gradient);
    }

    [Benchmark]
    public Coordinate<T> UpdateAndFindBest()
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T step);
        return Kernels.UpdateAndFindBest(step, column, _state.Gradient, _state.Scale, _state.Room);
    }

    protected override void Prepare() => _state = new(N);
}
