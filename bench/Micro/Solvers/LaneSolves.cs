namespace Hpc.Bench.Micro;

/// <summary>
/// The kernels that put one problem in each lane, on Gaussian NNLS problems of 32 rows and n columns.
/// </summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class LaneSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Rows = 32, Count = 1024;

    private NnlsSolver<T> _batch = null!;
    private NnlsStackSolver<T> _stack = null!;
    private Matrix<T> _b = null!, _weights = null!, _x = null!;
    private T[] _matrices = null!;

    [Params(4, 8, 16)]
    public int N { get; set; }

    [Benchmark(OperationsPerInvoke = Count)]
    public void OneMatrix() => RequireConverged(_batch.SolveBatch(_b, _x).Status);

    [Benchmark(OperationsPerInvoke = Count)]
    public void Weighted() => RequireConverged(_batch.SolveWeightedBatch(_b, _weights, _x).Status);

    [Benchmark(OperationsPerInvoke = Count)]
    public void AMatrixEach() => RequireConverged(
        _stack.Solve(new(_matrices, [Count, Rows, N]), _b.View.Transpose(), _x.View.Transpose()).Status);

    protected override void Prepare()
    {
        (var random, var options) = (new Random(1), new NnlsOptions { InstructionSet = BackEnd });
        _matrices = Problems<T>.NormalVector(Count * Rows * N, random);
        _b = Problems<T>.NormalMatrix(Rows, Count, random);
        _weights = Problems<T>.Matrix(Rows, Count, (_, _) => 0.5 + random.NextDouble());
        _x = new(N, Count);
        _stack = new(Rows, N, options);
        _batch = new(Rows, N, options);
        _batch.SetMatrix(Problems<T>.NormalMatrix(Rows, N, random));
    }
}
