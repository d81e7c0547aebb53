namespace Hpc.Bench.Micro;

/// <summary>A reused NMF solver on the paper's synthetic data, from a random start to a relative error of 1%.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class NmfSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private NmfSolver<T> _solver = null!;
    private Matrix<T> _m = null!, _w = null!, _h = null!;

    public IEnumerable<NmfShape> Shapes => [new(100, 100, 10), new(361, 2000, 30), new(1000, 1000, 50)];

    [ParamsSource(nameof(Shapes))]
    public NmfShape Shape { get; set; } = null!;

    [Benchmark]
    public void Cold()
    {
        _w.View.Fill(T.Zero);
        _h.View.Fill(T.Zero);
        RequireConverged(_solver.Solve(_m, _w, _h).Status);
    }

    protected override void Prepare()
    {
        (int rows, int columns, int rank) = Shape;
        (_m, _w, _h) = (Problems<T>.SyntheticNmf(rows, columns, rank), new(rows, rank), new(rank, columns));
        _solver = new(rows, columns, rank, new NmfOptions { InstructionSet = BackEnd, TargetError = 0.01 });
    }
}
