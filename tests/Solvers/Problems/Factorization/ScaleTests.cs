namespace Hpc.Solvers.Tests;

/// <summary>Factors that are each within the range of float, while their product is not.</summary>
public class ScaleTests
{
    [TestCase(Loss.Frobenius, null)]
    [TestCase(Loss.Frobenius, 1e-6)]
    [TestCase(Loss.KullbackLeibler, null)]
    [TestCase(Loss.ItakuraSaito, null)]
    public void AStartOfAnySizeReachesTheFit(Loss loss, double? innerTolerance)
    {
        var options = new CpOptions { Loss = loss, InnerTolerance = innerTolerance };
        (int[] orders, double[] sizes) = ([2, 3, 4, 6], [1e-14, 1e-10, 1e-7, 1e-5, 1e-3, 1e3, 1e5, 1e7, 1e10, 1e14]);
        foreach ((int order, double size) in from order in orders from size in sizes select (order, size))
        {
            AssertFits(order, size, held: 0, options);
            AssertFits(order, size, held: 1, options);
        }
    }

    [Test]
    public void ManyFixedFactorsOfModestSizeLeaveTheLastOneFree([Values(4, 6)] int order, [Values(3e-6, 1e-3, 1e3, 3e5)] double size, [Values] Loss loss) =>
        AssertFits(order, size, held: order - 1, new() { Loss = loss });

    [TestCase(1e-14, 3, "every component is too small")]
    [TestCase(1e14, 3, "component 0 is too large")]
    [TestCase(1e6, 4, "component 0 is too large")]
    public void FixedFactorsThatLeaveNoAnswerInRangeAreRefused(double size, int held, string cause) =>
        Assert.That(() => AssertFits(4, size, held, new()), Throws.ArgumentException.With.Message.Contains(cause));

    /// <summary>Fits an exact rank-one tensor. The first factors are fixed at the planted ones times the size.</summary>
    private static void AssertFits(int order, double size, int held, CpOptions options)
    {
        var random = new Random(1);
        int[] shape = [.. Enumerable.Repeat(3, order)];
        double[][,] planted = [.. shape.Select(rows => random.Uniform(rows, 1).Map(entry => 0.5 + entry))];
        double[] data = Draw<float>.Rounded([.. WideModel.Entries(planted).Select(entry => entry.High)]);
        Matrix<float>[] factors = [.. planted.Select((factor, mode) => factor.Map(entry => size * (mode < held ? entry : 1)).As<float>())];
        var solver = new CpSolver<float>(shape, 1, options with { Fixed = [.. Enumerable.Range(0, held).Select(mode => (mode, 0))] });
        FactorizationResult result = solver.Solve(new(data.As<float>(), shape), factors);
        double[] model = [.. WideModel.Entries([.. factors.Select(factor => factor.Widened())]).Select(entry => entry.High)];
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged), $"Order {order} from {size}, with {held} fixed: {result}");
        Assert.That(model, Is.EqualTo(data).Within(1).Percent, $"Order {order} from {size}");
    }
}
