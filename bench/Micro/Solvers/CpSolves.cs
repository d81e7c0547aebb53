namespace Hpc.Bench.Micro;

/// <summary>A reused CP solver on synthetic n×n×n tensors, from a random start to a relative error of 1%.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class CpSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Rank = 10;

    private CpSolver<T> _solver = null!;
    private T[] _entries = null!;
    private int[] _shape = null!;
    private Matrix<T>[] _factors = null!;

    [Params(30, 100)]
    public int N { get; set; }

    [Benchmark]
    public void Cold()
    {
        foreach (Matrix<T> factor in _factors)
        {
            factor.View.Fill(T.Zero);
        }

        RequireConverged(_solver.Solve(new ReadOnlyTensorView<T>(_entries, _shape), _factors).Status);
    }

    protected override void Prepare()
    {
        (_entries, _shape) = (Problems<T>.SyntheticCp(N, Rank), [N, N, N]);
        _factors = Array.ConvertAll(_shape, size => new Matrix<T>(size, Rank));
        _solver = new(_shape, Rank, new CpOptions { InstructionSet = BackEnd, TargetError = 0.01 });
    }
}
