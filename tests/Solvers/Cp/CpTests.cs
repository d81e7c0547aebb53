namespace Hpc.Solvers.Tests;

/// <summary>The answers of CP.</summary>
public class CpTests
{
    private static readonly int[][] Shapes = [[20, 30], [6, 40, 30], [30, 8, 7], [5, 6, 7, 8], [4, 5, 6, 5, 4], [40, 1, 30], [3, 30, 25, 4]];

    [Test]
    public void RecoversAnExactFactorisationOfAnyOrder([ValueSource(nameof(Shapes))] int[] shape, [Values] bool rowMajor, [Values(0, 0.3)] double missing)
    {
        var random = new Random(1);
        double[] whole = Compose([.. shape.Select(size => random.Uniform(size, 2).Map(entry => entry * entry))], rowMajor);
        double[] data = [.. whole.Select(entry => random.NextDouble() < missing ? double.NaN : entry)];
        var (factors, result) = Cp.Factorize(new ReadOnlyTensorView<double>(data, shape, rowMajor), 2, new() { AllowMissing = missing > 0 });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Compose([.. factors.Select(factor => factor.ToArray())], rowMajor).Minus(whole).Norm(), Is.LessThan(1e-5 * whole.Norm()));
    }

    [Test]
    public void ReportsTheTrueErrorOfAnInexactFit([ValueSource(nameof(Shapes))] int[] shape)
    {
        double[] data = new Random(2).Gaussian(shape.Aggregate((a, b) => a * b)).Select(entry => entry + 1).ToArray();
        var (factors, result) = Cp.Factorize(new ReadOnlyTensorView<float>(data.As<float>(), shape), 3, new() { MaxIterations = 10 });
        double[] model = Compose([.. factors.Select(factor => factor.Widened())], rowMajor: true);
        Assert.That(result.RelativeError, Is.EqualTo(model.Minus(data).Norm() / data.Norm()).Within(1e-5).And.LessThan(0.75));
    }

    [Test]
    public void MemoryDoesNotGrowWithTheKhatriRaoProduct()
    {
        // The product over the last two modes would take 800 MB.
        long before = GC.GetAllocatedBytesForCurrentThread();
        _ = new CpSolver<double>([2, 1000, 1000], 100);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(10 << 20));
    }

    [Test]
    public void NamesThePositionOfANaN()
    {
        double[,,] tensor = new double[2, 3, 4];
        tensor[1, 0, 2] = double.NaN;
        Assert.That(Harness.Refusal(() => Cp.Factorize(tensor, 1)), Does.Contain("tensor[1, 0, 2] is NaN").And.Contain("AllowMissing"));
    }

    private static double[] Compose(double[][,] factors, bool rowMajor)
    {
        double[][,] fastestFirst = rowMajor ? [.. factors.Reverse()] : factors;
        return Vector(factors.Aggregate(1, (count, factor) => count * factor.Rows()), offset => Sum(factors[0].Columns(), component =>
            fastestFirst.Aggregate((Product: 1.0, Left: offset), (at, factor) => (at.Product * factor[at.Left % factor.Rows(), component], at.Left / factor.Rows())).Product));
    }
}
