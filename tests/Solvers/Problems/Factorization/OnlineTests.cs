namespace Hpc.Solvers.Tests;

/// <summary>Learning W from one batch of columns at a time.</summary>
public class OnlineTests
{
    private const int Rows = 40, Rank = 4, Width = 60;

    [Test]
    [Category("Slow")]
    public void BatchesTeachAWThatFitsNewColumnsNearlyAsWellAsTheTrueOne([Values] Loss loss, [Values("dense", "sparse", "missing", "unlisted")] string form) =>
        Harness.ForSeeds(3, random =>
        {
            double[,] truth = Components(random);
            var options = new NmfOptions { Loss = loss, AllowMissing = form == "missing", Unlisted = form == "unlisted" ? Unlisted.Missing : Unlisted.Zero };
            (var solver, var w) = (new OnlineNmfSolver<double>(Rows, Width, Rank, options) { ForgettingFactor = 0.7 }, new Matrix<double>(Rows, Rank));
            for (int batch = 0; batch < 400; batch++)
            {
                double[,] m = Draw(random, loss, truth, random.Next(Width / 2, Width + 1))
                    .Map(entry => random.Next(5) > 0 ? entry : form switch { "missing" => double.NaN, "unlisted" => 0, _ => entry });
                var h = new double[Rank, m.Columns()];
                if (form is "sparse" or "unlisted")
                {
                    solver.Update(m.AsSparse<double>(), w, h);
                }
                else
                {
                    solver.Update(m, w, h);
                }
            }

            double[,] unseen = Draw(random, loss, truth, 300);
            Assert.That(Cost(unseen, w.ToArray(), loss), Is.AtMost(1.25 * Cost(unseen, truth, loss)));
        });

    [TestCase(1e-9, 2)]
    [TestCase(1e9, 0)]
    public void WithGapsARowStopsAtTheInnerTolerance(double tolerance, double expected)
    {
        double[,] m = { { 2 }, { double.NaN } }, w = { { 1 }, { 1 } }, h = new double[1, 1];
        new OnlineNmfSolver<double>(2, 1, 1, new() { AllowMissing = true, InnerTolerance = tolerance }).Update(m, w, h);
        Assert.That(h[0, 0], Is.EqualTo(expected).Within(1e-9));
    }

    /// <summary>At rank one every step is exact, so W must solve the faded normal equations.</summary>
    [Test]
    public void OldBatchesFadeByTheFactor([Values(0, 0.5, 1)] double factor, [Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        var random = new Random(1);
        (var solver, var w) = (new OnlineNmfSolver<double>(6, 9, 1, new() { Loss = loss }) { ForgettingFactor = factor }, new double[6, 1]);
        (double[] above, double below) = (new double[6], 0);
        foreach (double unit in new[] { 1e5, 1e7, 1e4 })
        {
            double[,] m = random.Uniform(6, random.Next(4, 10)).Map(entry => unit * entry), h = new double[1, m.Columns()];
            solver.Update(m, w, h);
            double[] weights = loss == Loss.Frobenius ? h.Entries() : Vector(m.Columns(), _ => 1);
            (above, below) = (above.Times(factor).Plus(m.Times(weights)), factor * below + weights.Dot(h.Entries()));
            Assert.That(w.Entries(), Is.EqualTo(above.Times(1 / below)).Within(1e-9).Percent);
        }
    }

    [Test]
    public void AnUpdateAllocatesNothingAndItsBitsDoNotDependOnThreads([Values] Loss loss)
    {
        Matrix<float> m = new Random(1).Uniform(300, 400).As<float>();
        (float[,] W, long Bytes) Learn(int threads)
        {
            (var solver, var w, var h) = (new OnlineNmfSolver<float>(300, 400, 9, new() { Loss = loss, Threads = threads }), new float[300, 9], new float[9, 400]);
            solver.Prepare();
            return (w, Harness.Allocated(() => solver.Update(m, w, h)));
        }

        Assert.That(Learn(1), Is.EqualTo((Learn(2).W, 0L)));
    }

    [Test]
    public void RefusedSilentAndForgottenBatchesLeaveNoTrace([Values] Loss loss)
    {
        (double[,] first, double[,] second, var h) = (new Random(1).Uniform(8, 5), new Random(2).Uniform(8, 5), new double[2, 5]);
        OnlineNmfSolver<double> plain = new(8, 5, 2, new() { Loss = loss }), troubled = new(8, 5, 2, new() { Loss = loss });
        (double[,] expected, double[,] w) = (new double[8, 2], new double[8, 2]);
        plain.Update(first, expected, h);
        plain.Update(second, expected, h);

        troubled.Update(second.Map(entry => 1e9 * entry), new double[8, 2], h);
        troubled.Reset();
        troubled.Update(first, w, h);
        troubled.Update(new double[8, 0], w, new double[2, 0]);
        Assert.That(Harness.Refusal(() => troubled.Update(second.Map(entry => -entry), w, h)), Does.Contain("negative"));
        Assert.That(Harness.Refusal(() => troubled.Update(second.Map(entry => 1e200 * entry), w, h)), Does.Contain("call Reset"));
        Assert.That(Harness.Refusal(() => troubled.Update(new double[8, 6], w, new double[2, 6])), Does.Contain("at most 5 columns"));
        Assert.That(Harness.Refusal(() => troubled.ForgettingFactor = 1.5), Does.Contain("from 0 to 1"));
        troubled.Update(second, w, h);
        Assert.That(w, Is.EqualTo(expected));
    }

    [Test]
    public void FixedComponentsStayAndARowThatWasSilentIsLearnt([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        (var solver, var h) = (new OnlineNmfSolver<float>(3, 2, 2, new() { Loss = loss, FixedW = [0] }), new float[2, 2]);
        float[,] w = { { 1, 0 }, { 0, 0 }, { 0, 0 } };
        solver.Update(new float[3, 2], w, h);
        for (int batch = 0; batch < 200; batch++)
        {
            solver.Update(new float[,] { { 5, 0 }, { 0, 2 }, { 0, batch > 0 ? 4 : 0 } }, w, h);
        }

        Assert.That(new[] { w[0, 0], w[1, 0], w[2, 0], w[2, 1] / w[1, 1] }, Is.EqualTo(new[] { 1, 0, 0, 2 }).Within(1e-3));
    }

    private static double[,] Components(Random random) => random.Uniform(Rows, Rank).Map(entry => 0.01 + Math.Pow(entry, 4));

    private static double[,] Draw(Random random, Loss loss, double[,] w, int columns) =>
        w.Times(random.Uniform(Rank, columns).Map(entry => 1 + 100 * entry * entry * entry)).Map(y => Math.Abs(loss.Observe(random, y)));

    private static double Cost(double[,] m, double[,] w, Loss loss) => Nmf.Transform(m, w, new() { Loss = loss }).Result.Objective;
}
