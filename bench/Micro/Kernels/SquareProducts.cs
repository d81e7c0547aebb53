namespace Hpc.Bench.Micro;

/// <summary>Products with an n×n matrix, on one thread.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class SquareProducts<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private Matrix<T> _a = null!, _b = null!, _result = null!;

    [Params(32, 256, 1000)]
    public int N { get; set; }

    [Benchmark]
    public void MatrixVector() => Kernels.Multiply(_a, _b.Column(0), _result.Column(0));

    [Benchmark]
    public void TransposeVector() => Kernels.Multiply(_a.View.Transpose(), _b.Column(0), _result.Column(0));

    [Benchmark]
    public void MatrixMatrix() => Kernels.Multiply(_a, _b, _result);

    [Benchmark]
    public void Gram() => Kernels.Gram(_a, _result);

    protected override void Prepare()
    {
        var random = new Random(1);
        (_a, _b, _result) = (Problems<T>.NormalMatrix(N, N, random), Problems<T>.NormalMatrix(N, N, random), new(N, N));
    }
}
