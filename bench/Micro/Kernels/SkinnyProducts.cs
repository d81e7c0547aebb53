namespace Hpc.Bench.Micro;

/// <summary>The two products that dominate NMF, on the paper's shapes.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class SkinnyProducts<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Matrix<T> _m = null!, _w = null!, _h = null!, _likeW = null!, _likeH = null!;

    public IEnumerable<NmfShape> Shapes => [new(361, 2000, 30), new(1000, 1000, 50), new(5000, 5000, 100)];

    public IEnumerable<int> ThreadCounts => new[] { 1, Environment.ProcessorCount }.Distinct();

    [ParamsSource(nameof(Shapes))]
    public NmfShape Shape { get; set; } = null!;

    [ParamsSource(nameof(ThreadCounts))]
    public int Threads { get; set; }

    [Benchmark]
    public void WTransposeM() => Kernels.Multiply(_w.View.Transpose(), _m, _likeH, Threads);

    [Benchmark]
    public void MHTranspose() => Kernels.Multiply(_m, _h.View.Transpose(), _likeW, Threads);

    protected override void Prepare()
    {
        var random = new Random(1);
        (int rows, int columns, int rank) = Shape;
        _m = Problems<T>.NormalMatrix(rows, columns, random);
        (_w, _likeW) = (Problems<T>.NormalMatrix(rows, rank, random), new(rows, rank));
        (_h, _likeH) = (Problems<T>.NormalMatrix(rank, columns, random), new(rank, columns));
    }
}
