namespace Hpc.Solvers.Tests;

/// <summary>Where rounding, or a new start, could mislead a factorisation about its progress.</summary>
public class StoppingTests
{
    [TestCase(38, 34, 8, 300)]
    [TestCase(100_000, 6, 1, 3)]
    [Category("Slow")]
    public void TheRoundingOfScalarSumsDoesNotReachTheObjective(int m, int n, int rank, int seeds) => Harness.ForSeeds(seeds, random =>
    {
        double[,] data = random.Uniform(m, rank).Times(random.Uniform(rank, n)).Map(entry => (float)(entry + 0.11 * Math.Sqrt(rank) * random.NextDouble()));
        var (w, h, result) = Nmf.Factorize<float>(data.As<float>(), rank, new() { InstructionSet = InstructionSet.Scalar, MaxIterations = 200 });
        double objective = w.Widened().Times(h.Widened()).Entries().Minus(data.Entries()).Sum(error => error * error / 2);
        Assert.That(result.Objective, Is.EqualTo(objective).Within(0.05).Percent);
    });

    [Test]
    public void GainsThatAreEachLostInRoundingAddUp()
    {
        // One component of this tensor grows on a corner, and gains a ten-thousandth in an iteration.
        var draw = new FactorDraw<float>(new Random(22972), isTensor: true);
        float[] data = Vector(draw.Entries.Length, at => draw.Weights[at] > 0 ? draw.Entries[at] : double.NaN).As<float>();
        var options = new CpOptions { AllowMissing = true, Rule = UpdateRule.Cyclic, Tolerance = 1.04e-3, MaxIterations = 400, Seed = 234262965 };
        SolverStatus StatusOn(InstructionSet set) =>
            Cp.Factorize(new ReadOnlyTensorView<float>(data, draw.Shape), 3, options with { InstructionSet = set }).Result.Status;
        Assert.That(Harness.InstructionSets.Select(StatusOn), Has.None.EqualTo(SolverStatus.Stalled));
    }

    [Test]
    public void ASolveGoesOnWhereItsInnerToleranceStalls() => Harness.ForSeeds(10, random =>
    {
        double[,] m = random.Uniform(12, 1).Times(random.Uniform(1, 9)).Map(entry => 1e-4 * entry);
        FactorizationResult result = Nmf.Factorize(m, 1, new() { InnerTolerance = 1e-3, Extrapolate = false }).Result;
        Assert.That((result.Status, result.RelativeError < 1e-7), Is.EqualTo((SolverStatus.Converged, true)));
    });

    /// <summary>In the first, the iterations overflow on their way. In the second, a new start comes to nothing.</summary>
    [TestCase(2734, true)]
    [TestCase(3895, false)]
    public void TheBestPointIsFinishedWhenTheIterationsHaveLeftIt(int seed, bool isReversed)
    {
        var draw = new FactorDraw<float>(new Random(seed), isTensor: false);
        (int m, int n) = (draw.Shape[0], draw.Shape[1]);
        var solver = new NmfSolver<float>(m, n, draw.Rank, draw.NmfOptions() with { InstructionSet = InstructionSet.Scalar });
        SparseMatrix<float> data = Table(m, n, (i, j) => draw.Entries[isReversed ? ^(i * n + j + 1) : i * n + j]).AsSparse<float>();
        Assert.That(solver.Solve(data, draw.Start[0].As<float>(), draw.Start[1].As<float>().View.Transpose()).Status, Is.EqualTo(SolverStatus.Converged));
    }

    [Test]
    public void WithoutRescalingAComponentStaysInRange()
    {
        float[,] m = { { 1, 2 }, { 2, 4 } }, w = { { 1e-14f }, { 1e-14f } }, h = { { 1e14f, 1e14f } };
        FactorizationResult result = new NmfSolver<float>(2, 2, 1, new() { Rescale = false }).Solve(m, w, h);
        Assert.That((result.Status, result.RelativeError < 1e-5), Is.EqualTo((SolverStatus.Converged, true)));
    }

    [Test]
    public void AFixedComponentIsChargedItsWholePenalty()
    {
        var solver = new NmfSolver<float>(1, 1, 1, new() { L2W = 2, FixedW = [0] });
        FactorizationResult result = solver.Solve(new float[,] { { 1 } }, new[,] { { 1e14f } }, new float[1, 1]);
        Assert.That(result.Objective, Is.EqualTo(1e28).Within(1e-3).Percent);
    }
}
