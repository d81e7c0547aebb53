namespace Hpc.Bench.Micro;

/// <summary>A reused NNLS solver on Gaussian problems of 2n rows and n columns.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class NnlsSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private NnlsSolver<T> _solver = null!;
    private Matrix<T> _a = null!;
    private DriftingVector<T> _b = null!;
    private T[] _x = null!;

    [Params(8, 32, 128, 1000)]
    public int N { get; set; }

    [Benchmark]
    public void NewMatrix()
    {
        _solver.SetMatrix(_a);
        Cold();
    }

    [Benchmark]
    public void Cold()
    {
        Array.Clear(_x);
        Warm();
    }

    [Benchmark]
    public void Warm() => RequireConverged(_solver.Solve(_b.Next(), _x).Status);

    protected override void Prepare()
    {
        (_a, T[] b) = Problems<T>.GaussianNnls(2 * N, N);
        (_solver, _b, _x) = (new(2 * N, N, new NnlsOptions { InstructionSet = BackEnd }), new(b), new T[N]);
        NewMatrix();
    }
}
