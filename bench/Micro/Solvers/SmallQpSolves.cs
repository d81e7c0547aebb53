namespace Hpc.Bench.Micro;

/// <summary>The kernel for a small dense QP, on Gaussian problems of n variables and 2n inequalities.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class SmallQpSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private QpSolver<T> _solver = null!;
    private Matrix<T> _q = null!, _a = null!;
    private DriftingVector<T> _c = null!;
    private T[] _x = null!, _y = null!;

    [Params(8, 16, 50)]
    public int N { get; set; }

    [Benchmark]
    public void NewMatrices()
    {
        _solver.SetMatrices(_q, _a);
        Warm();
    }

    [Benchmark]
    public void Cold()
    {
        Array.Clear(_x);
        Array.Clear(_y);
        Warm();
    }

    [Benchmark]
    public void Warm() =>
        RequireConverged(_solver.Solve(_c.Next(), new Bounds<T>(-T.One, T.One), _x, _y, Bounds.Free<T>()).Status);

    protected override void Prepare()
    {
        var random = new Random(1);
        _q = new(N, N);
        Kernels.Gram(Problems<T>.NormalMatrix(2 * N, N, random), _q);
        _a = Problems<T>.NormalMatrix(2 * N, N, random);
        _c = new([.. Problems<T>.NormalVector(N, random).Select(entry => entry * T.CreateTruncating(Math.Sqrt(N)))]);
        _solver = new(2 * N, N, 2 * N, new() { InstructionSet = BackEnd });
        (_x, _y) = (new T[N], new T[2 * N]);
        NewMatrices();
    }
}
