namespace Hpc.Bench.Tests;

[TestFixture(nameof(BlockPivotNmf))]
[TestFixture(nameof(ProximalGradientNmf))]
public class NmfRivalTests(string method)
{
    // The rank fills no whole vector, and the columns fill more than one band of the residual.
    private const int Rows = 30, Columns = 110, Rank = 3;

    [Test]
    public void NeverRaisesTheErrorAndReportsItTruly([Values] bool exact)
    {
        double[,] m = exact ? Exact() : Noise();
        NmfRival rival = Start(m);
        double last = Infinity;
        for (int step = 0; step < 100; step++)
        {
            rival.Step();
            double error = Residual(m, rival).Entries().Norm() / m.Entries().Norm();
            Assert.That(rival.RelativeError, Is.EqualTo(error).Within(1e-12));
            Assert.That(error, Is.LessThanOrEqualTo(last + 1e-12));
            last = error;
        }
    }

    [Test]
    public void ReachesAStationaryPoint()
    {
        double[,] m = Noise();
        NmfRival rival = Run(m, 3000);
        double[,] w = rival.W.ToArray(), h = rival.H.ToArray(), residual = Residual(m, rival);
        Assert.That(Oracle.Violation(residual.Times(h.Transposed()).Entries(), w.Entries()), Is.LessThan(1e-5));
        Assert.That(Oracle.Violation(w.Transposed().Times(residual).Entries(), h.Entries()), Is.LessThan(1e-5));
    }

    /// <summary>The error from the Gram matrices is lost in rounding at 1e-8, so this needs more than that.</summary>
    [Test]
    public void FitsExactDataToTwelveDigits()
    {
        double[,] m = Exact();
        Assert.That(Residual(m, Run(m, 500)).Entries().Norm(), Is.LessThan(1e-12 * m.Entries().Norm()));
    }

    private static double[,] Exact() => Problems<double>.SyntheticNmf(Rows, Columns, Rank).ToArray();

    private static double[,] Noise()
    {
        var random = new Random(1);
        return Table(Rows, Columns, (_, _) => random.NextDouble());
    }

    private static double[,] Residual(double[,] m, NmfRival rival)
    {
        double[,] fit = rival.W.ToArray().Times(rival.H.ToArray());
        return Table(Rows, Columns, (i, j) => fit[i, j] - m[i, j]);
    }

    private NmfRival Start(double[,] m)
    {
        (Matrix<double> w, Matrix<double> h) = Problems<double>.NmfStart(Rows, Columns, Rank, m.Entries().Sum(), seed: 2);
        return method == nameof(BlockPivotNmf) ? new BlockPivotNmf(new(m), w, h) : new ProximalGradientNmf(new(m), w, h);
    }

    private NmfRival Run(double[,] m, int steps)
    {
        NmfRival rival = Start(m);
        for (int step = 0; step < steps; step++)
        {
            rival.Step();
        }

        return rival;
    }
}
