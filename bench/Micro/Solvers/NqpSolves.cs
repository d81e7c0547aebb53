namespace Hpc.Bench.Micro;

/// <summary>A reused NQP solver on Gaussian problems, from zero and from the answer to a nearby problem.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class NqpSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private NqpSolver<T> _solver = null!;
    private Matrix<T> _p = null!;
    private DriftingVector<T> _d = null!;
    private T[] _x = null!;

    [Params(8, 32, 128, 1000)]
    public int N { get; set; }

    [Benchmark]
    public void Cold()
    {
        Array.Clear(_x);
        Warm();
    }

    [Benchmark]
    public void Warm() => RequireConverged(_solver.Solve(_p, _d.Next(), _x).Status);

    protected override void Prepare()
    {
        (_p, T[] d) = Problems<T>.GaussianNqp(N);
        (_solver, _d, _x) = (new(N, new NqpOptions { InstructionSet = BackEnd }), new(d), new T[N]);
        Cold();
    }
}
