namespace Hpc.Solvers.Tests;

/// <summary>The answers of NMF.</summary>
public class NmfTests
{
    private static double[,] Model<T>(NmfSolution<T> solution)
        where T : unmanaged, INumberBase<T> => solution.W.Widened().Times(solution.H.Widened());

    private static double Error<T>(double[,] m, NmfSolution<T> solution)
        where T : unmanaged, INumberBase<T> => Model(solution).Entries().Minus(m.Entries()).Norm() / m.Entries().Norm();

    [Test]
    public void RecoversAnExactFactorisation(
        [ValueSource(typeof(Harness), nameof(Harness.InstructionSets))] InstructionSet set, [Values] UpdateRule rule, [Values] NmfStart start)
    {
        double[,] m = new Random(1).LowRank(70, 150, 5);
        var options = new NmfOptions { InstructionSet = set, Rule = rule, Start = start };
        var (wide, single) = (Nmf.Factorize(m, 5, options), Nmf.Factorize(m.As<float>(), 5, options));
        Assert.That(new[] { wide.Result.Status, single.Result.Status }, Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(Error(m, wide), Is.LessThan(1e-6).And.EqualTo(wide.Result.RelativeError).Within(1e-12));
        Assert.That(Error(m, single), Is.LessThan(1e-4).And.EqualTo(single.Result.RelativeError).Within(1e-6));
    }

    [Test]
    public void ConvergesToAStationaryPointOfThePenalisedObjective([Values] bool extrapolate) => Harness.ForSeeds(8, random =>
    {
        double[,] m = random.Uniform(random.Next(5, 30), random.Next(5, 30));
        double[] penalties = Vector(4, _ => random.Next(2) * 0.2);
        var options = new NmfOptions { L1W = penalties[0], L2W = penalties[1] + 0.05, L1H = penalties[2], L2H = penalties[3] + 0.05 };
        var solution = Nmf.Factorize(m, 3, options with { Tolerance = 1e-6, Extrapolate = extrapolate });
        (double[,] w, double[,] h, double[,] model) = (solution.W.ToArray(), solution.H.ToArray(), Model(solution));
        double[,] error = Table(m.Rows(), m.Columns(), (i, j) => model[i, j] - m[i, j]);
        double Step(double[,] factor, double[,] gradient, double l1, double l2) =>
            factor.Entries().Zip(gradient.Entries(), (x, g) => Math.Min(x, g + l1 + l2 * x)).ToArray().Largest();
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Step(w, error.Times(h.Transposed()), options.L1W, options.L2W), Is.LessThan(1e-4));
        Assert.That(Step(h, w.Transposed().Times(error), options.L1H, options.L2H), Is.LessThan(1e-4));
        Assert.That(solution.Result.Objective, Is.EqualTo(0.5 * error.Entries().Dot(error.Entries()) + options.Penalty(w, h)).Within(1e-9));
    });

    [Test]
    public void LayoutAndSparsityDoNotChangeTheAnswer([Values] NmfStart start)
    {
        var random = new Random(2);
        double[,] m = random.Uniform(60, 45).Map(entry => entry > 0.7 ? entry : 0);
        var options = new NmfOptions { MaxIterations = 8, Start = start, Rule = UpdateRule.Greedy };
        var expected = Nmf.Factorize(m, 6, options);
        foreach (var other in new[] { Nmf.Factorize(m.As<double>(), 6, options), Nmf.Factorize(m.AsSparse<double>(), 6, options), Nmf.Factorize(m.Transposed().AsSparse<double>().Transpose(), 6, options) })
        {
            Assert.That(other.W.ToArray(), Is.EqualTo(expected.W.ToArray()).Within(1e-8));
            Assert.That(other.Result.RelativeError, Is.EqualTo(Error(m, expected)).Within(1e-10));
        }
    }

    [Test]
    public void TheErrorOfANearlyExactSparseFitIsTrue()
    {
        double[,] m = new Random(3).LowRank(40, 50, 3);
        var solution = Nmf.Factorize(m.AsSparse<double>(), 3, new() { TargetError = 1e-6 });
        Assert.That(Error(m, solution), Is.LessThan(1.01e-6).And.EqualTo(solution.Result.RelativeError).Within(3e-8));
    }

    [Test]
    public void UnitsScaleTheAnswerAndNothingElse([Values(1e-30, 1e-12, 1e12, 1e30)] double factor)
    {
        double[,] m = new Random(4).Uniform(30, 40), scaled = m.Map(entry => entry * factor);
        var (plain, wide, single) = (Nmf.Factorize(m, 4), Nmf.Factorize(scaled, 4), Nmf.Factorize(scaled.As<float>(), 4));
        Assert.That(wide.Result.Iterations, Is.EqualTo(plain.Result.Iterations));
        Assert.That(Error(scaled, wide), Is.EqualTo(Error(m, plain)).Within(1e-9));
        Assert.That(Error(scaled, single), Is.EqualTo(Error(m, plain)).Within(1e-3));
    }

    [Test]
    public void DegenerateInputGivesFiniteFactors([Values] NmfStart start, [Values] UpdateRule rule) => Harness.ForSeeds(40, random =>
    {
        double density = random.Next(4) / 4.0;
        double[,] m = Table(random.Next(1, 8), random.Next(1, 8), (i, j) => i != 1 && j != 2 && random.NextDouble() < density ? random.Next(1, 4) : 0);
        var options = new NmfOptions { Start = start, Rule = rule, L1H = random.Next(4) == 0 ? 100 : 0 };
        var solution = random.Next(2) == 0 ? Nmf.Factorize(m, random.Next(1, 12), options) : Nmf.Factorize(m.AsSparse<double>(), random.Next(1, 12), options);
        Assert.That(solution.W.ToArray().Entries().Concat(solution.H.ToArray().Entries()), Has.All.InRange(0, 1e100));
        Assert.That(solution.Result.RelativeError, Is.EqualTo(m.Entries().Norm() == 0 ? 0 : Error(m, solution)).Within(1e-7).And.AtMost(1 + 1e-12));
    });

    [Test]
    public void HiddenEntriesOfALowRankMatrixAreRecovered([Values] bool rowMajor) => Harness.ForSeeds(3, random =>
    {
        double[,] whole = random.LowRank(80, 100, 4), m = whole.Map(entry => random.NextDouble() < 0.3 ? double.NaN : entry);
        var options = new NmfOptions { AllowMissing = true };
        double[] model = Model(rowMajor ? Nmf.Factorize(m, 4, options) : Nmf.Factorize(m.As<double>(), 4, options)).Entries();
        double[] errors = [.. model.Minus(whole.Entries()).Zip(m.Entries(), (error, entry) => double.IsNaN(entry) ? error : 0)];
        Assert.That(errors.Largest(), Is.LessThan(1e-4));
    });

    [Test]
    public void ARowWithNoEntriesGetsZeroWeights()
    {
        double[,] whole = new Random(9).Uniform(12, 15), m = Table(12, 15, (i, j) => i == 4 ? double.NaN : whole[i, j]);
        double[,] w = Nmf.Factorize(m, 3, new() { AllowMissing = true }).W.ToArray();
        Assert.That(w.Transposed().Column(4), Has.All.Zero);
    }

    [Test]
    public void FixedComponentsKeepTheirBits()
    {
        var random = new Random(5);
        double[,] truth = random.Uniform(40, 3), m = truth.Times(random.Uniform(3, 50)).Map(entry => 1e5 * entry);
        double[,] w = Table(40, 3, (i, j) => j == 1 ? truth[i, j] : 0), h = new double[3, 50];
        FactorizationResult result = new NmfSolver<double>(40, 50, 3, new() { FixedW = [1] }).Solve(m, w, h);
        Assert.That(w.Column(1), Is.EqualTo(truth.Column(1)));
        Assert.That(result.RelativeError, Is.LessThan(1e-3));
    }

    [Test]
    public void TransformIsConsistentWithTheFitAndWithNnls([Values(0, 0.3)] double l1)
    {
        double[,] m = new Random(6).Uniform(30, 60);
        var options = new NmfOptions { L1H = l1, L2W = l1, Tolerance = 1e-7 };
        var fit = Nmf.Factorize(m, 5, options);
        double[,] exact = Nnls.SolveBatch(fit.W, m, new() { L1 = l1 }).X.ToArray();
        Assert.That(fit.H.ToArray(), Is.EqualTo(exact).Within(1e-5));
        foreach (var again in new[] { Nmf.Transform(m, fit.W, options with { Tolerance = null }), Nmf.Transform<double>(m.AsSparse<double>(), fit.W, options) })
        {
            Assert.That(again.Result.Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(again.H.ToArray(), Is.EqualTo(exact).Within(1e-5));
            Assert.That(again.W.ToArray(), Is.EqualTo(fit.W.ToArray()));
        }
    }

    [Test]
    public void NothingButALimitStopsShortOfTheTarget()
    {
        double[,] m = new Random(7).Uniform(20, 20);
        FactorizationResult missed = Nmf.Factorize(m, 2, new() { TargetError = 0.01, MaxIterations = 500 }).Result;
        var met = Nmf.Factorize(m, 2, new() { TargetError = 1.01 * missed.RelativeError });
        Assert.That((missed.Status, missed.Iterations), Is.EqualTo((SolverStatus.IterationLimit, 500)));
        Assert.That(met.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Error(m, met), Is.AtMost(1.01 * missed.RelativeError));
    }

    [Test]
    public void ThePapersAlgorithmNeverRaisesTheErrorAndRescalingBalancesNorms([Values] bool rescale)
    {
        var random = new Random(8);
        double[,] m = random.LowRank(40, 50, 4), w = random.Uniform(40, 4).Map(entry => 30 * entry), h = random.Uniform(4, 50).Map(entry => entry / 30);
        List<double> history = [];
        var options = new NmfOptions { Extrapolate = false, InnerTolerance = 1e-3, Rescale = rescale, MaxIterations = 20, Progress = state => history.Add(state.Error) };
        new NmfSolver<double>(40, 50, 4, options).Solve(m, w, h);
        Assert.That(history, Has.Count.EqualTo(20).And.Ordered.Descending);
        Assert.That(w.Column(0).Norm() / h.Transposed().Column(0).Norm(), rescale ? Is.EqualTo(1).Within(1e-9) : Is.GreaterThan(2));
    }

    [Test]
    public void TheNndsvdStartOfDisjointBlocksIsTheAnswer()
    {
        double[,] m = Table(30, 24, (i, j) => i % 3 == j % 3 ? (1 + i) * (2 + j) : 0);
        Assert.That(Error(m, Nmf.Factorize(m, 3, new() { Start = NmfStart.Nndsvd, MaxIterations = 0 })), Is.LessThan(1e-10));
    }

    [Test]
    public void NegativeEntriesAreRefusedUnlessAllowed()
    {
        double[,] m = { { 1, 2, 3 }, { 2, 4, -0.5 }, { 3, 6, -0.25 } };
        Assert.That(Harness.Refusal(() => Nmf.Factorize(m, 1)), Does.Contain("2 negative entries").And.Contain("m[1, 2] = -0.5").And.Contain("AllowNegative"));
        Assert.That(Harness.Refusal(() => Nmf.Factorize(m.AsSparse<double>(), 1)), Does.Contain("m[1, 2] = -0.5"));
        var solution = Nmf.Factorize(m, 2, new() { AllowNegative = true });
        Assert.That(Error(m, solution), Is.LessThan(0.07).And.EqualTo(solution.Result.RelativeError).Within(1e-9));
    }

    [Test]
    public void AZeroColumnOfWGetsZeroWeights()
    {
        var (_, h, result) = Nmf.Transform(new double[,] { { 2 }, { 4 } }, new double[,] { { 1, 0 }, { 2, 0 } });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(h.Widened().Entries(), Is.EqualTo(new double[] { 2, 0 }).Within(1e-12));
    }

    [Test]
    public void AFixedFactorThatCannotBeSquaredIsRefused([Values(1e-30f, 1e30f)] float entry) => Assert.That(
        Harness.Refusal(() => Nmf.Transform(new float[,] { { 1 } }, new float[,] { { entry } })),
        Does.Contain("entries of w").And.Contain("near 1"));

    [Test]
    public void FixedComponentsCanKeepZeroDataFromItsTarget()
    {
        var solver = new NmfSolver<double>(1, 1, 1, new() { FixedW = [0], FixedH = [0], TargetError = 0.1 });
        FactorizationResult result = solver.Solve(new double[1, 1], new double[,] { { 2 } }, new double[,] { { 3 } });
        Assert.That((result.Status, result.Objective), Is.EqualTo((SolverStatus.Stalled, 18.0)));
    }
}
