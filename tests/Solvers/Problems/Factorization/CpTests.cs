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
    public void ADeadComponentGetsANewStartWhereItIsNotFixed([Range(0, 2)] int held)
    {
        // The start fits the first corner exactly. Its second component misses the other in two modes, so it is stationary.
        double[] data = [8, 0, 0, 0, 0, 0, 0, 1];
        Matrix<double>[] factors = [.. Enumerable.Range(0, 3).Select(mode => new Matrix<double>(mode == held ? new double[,] { { 2, 0 }, { 0, 1 } } : new[,] { { 2, 1e-9 }, { 0, 0 } }))];
        new CpSolver<double>([2, 2, 2], 2, new() { Fixed = [(held, 1)] }).Solve(new(data, [2, 2, 2]), factors);
        Assert.That(Compose([.. factors.Select(factor => factor.ToArray())], rowMajor: true), Is.EqualTo(data).Within(1e-5));
        Assert.That(factors[held].Column(1).ToArray(), Is.EqualTo(new[] { 0.0, 1 }));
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
    public void ADivergenceReachesAPointThatNoScalingOfAnEntryImproves(
        [ValueSource(nameof(Shapes))] int[] shape, [Values(Loss.KullbackLeibler, Loss.ItakuraSaito)] Loss loss, [Values] bool rowMajor)
    {
        var random = new Random(3);
        double[] data = [.. Compose([.. shape.Select(size => random.Uniform(size, 2).Map(entry => 0.3 + 3 * entry * entry))], rowMajor).Select(y => loss.Observe(random, y))];
        double Objective(double[][,] factors) => data.Zip(Compose(factors, rowMajor), (m, y) => loss.Cost(m, y)).Sum();
        foreach (long? limit in new long?[] { 3, null })
        {
            var (answer, result) = Cp.Factorize(new ReadOnlyTensorView<double>(data, shape, rowMajor), 2, new() { Loss = loss, MaxIterations = limit });
            double[][,] factors = [.. answer.Select(factor => factor.ToArray())];
            Assert.That(result.Objective, Is.EqualTo(Objective(factors)).Within(1e-7).Percent);
            Assert.That(result.Status, Is.EqualTo(limit is null ? SolverStatus.Converged : SolverStatus.IterationLimit));
            foreach (double[,] factor in limit is null ? factors : [])
            {
                (int row, double by) = (random.Next(factor.Rows()), random.Next(2) == 0 ? 0.99 : 1.01);
                factor[row, 0] *= by;
                Assert.That(Objective(factors), Is.GreaterThan(result.Objective * (1 - 1e-8)));
                factor[row, 0] /= by;
            }
        }
    }

    [Test]
    public void MultiplicativeUpdatesOfATensorAreThoseOfItsFormula([ValueSource(nameof(Shapes))] int[] shape, [Values(Loss.KullbackLeibler, Loss.ItakuraSaito)] Loss loss)
    {
        // With a NaN-free tensor the tiles do the sums. One more slice that is all missing sends them by way of the rows.
        var random = new Random(4);
        int[] longer = [shape[0] + 1, .. shape[1..]];
        double[] data = Vector(shape.Aggregate((a, b) => a * b), _ => 0.1 + random.NextDouble()), padded = [.. data, .. Vector(data.Length / shape[0], _ => double.NaN)];
        double[][,] start = [.. longer.Select(size => random.Uniform(size, 3))];
        double Solve(double[] entries, int[] sizes) => new CpSolver<double>(sizes, 3, new() { Loss = loss, AllowMissing = true, MaxIterations = 4 })
            .Solve(new(entries, sizes), [.. sizes.Select((size, mode) => Table(size, 3, (i, j) => start[mode][i, j]).As<double>())]).Objective;
        Assert.That(Solve(data, shape), Is.EqualTo(Solve(padded, longer)).Within(1e-8).Percent);
    }

    [Test]
    public void FixedComponentsKeepTheirBits([Values] Loss loss, [Values(1, 1e-60)] double size)
    {
        var random = new Random(5);
        double[][,] truth = [random.Uniform(9, 2), random.Uniform(10, 2).Map(entry => size * entry), random.Uniform(11, 2)];
        Matrix<double>[] factors = [new(9, 2), truth[1].As<double>(), Table(11, 2, (i, j) => j * truth[2][i, j]).As<double>()];
        var options = new CpOptions { Loss = loss, Fixed = [(1, 0), (1, 1), (2, 1)] };
        FactorizationResult result = new CpSolver<double>([9, 10, 11], 2, options).Solve(new(Compose(truth, rowMajor: true).Times(1 / size), [9, 10, 11]), factors);
        Assert.That(factors[1].ToArray(), Is.EqualTo(truth[1]));
        Assert.That(factors[2].ToArray().Column(1), Is.EqualTo(truth[2].Column(1)));
        Assert.That(result.RelativeError, Is.LessThan(1e-4));
        Assert.That(Harness.Refusal(() => _ = new CpSolver<double>([2, 2], 2, options)), Does.Contain("Mode 2"));
        Assert.That(Harness.Refusal(() => Cp.Factorize(new double[2, 2, 2], 2, options)), Does.Contain("CpSolver"));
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
