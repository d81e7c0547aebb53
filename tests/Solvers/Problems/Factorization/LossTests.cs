namespace Hpc.Solvers.Tests;

/// <summary>Each loss, on each kind of data, against its own formula and optimality conditions.</summary>
public class LossTests
{
    public enum Form
    {
        Dense,
        RowMajor,
        Sparse,
        Missing,
        Weighted,
        Unlisted,
        SparseWeighted,
    }

    private static IEnumerable<TestCaseData> Cases =>
        from loss in Enum.GetValues<Loss>() from form in Enum.GetValues<Form>() select new TestCaseData(loss, form);

    [TestCaseSource(nameof(Cases))]
    public void ConvergesToAStationaryPointAndReportsItsObjective(Loss loss, Form form) => Harness.ForSeeds(4, random =>
    {
        var data = new Data(random, loss, form);
        double[] penalties = Vector(4, _ => random.Next(2) * 0.1);
        bool isPenalised = random.Next(2) == 0;
        NmfOptions options = data.Options with { Tolerance = 1e-6, InstructionSet = Harness.InstructionSets.ElementAt(random.Next(Harness.InstructionSets.Count())) };
        options = isPenalised ? options with { L1W = penalties[0], L2W = penalties[1] + 0.05, L1H = penalties[2] + 0.05, L2H = penalties[3] } : options;
        var fit = data.Factorize<double>(3, options);
        Assert.That(fit.Result.Status, Is.EqualTo(SolverStatus.Converged));
        data.AssertStationary(fit, options, 1e-4);
        data.AssertReported(fit, options, 1e-9);
    });

    [TestCaseSource(nameof(Cases))]
    public void SinglePrecisionAndEarlyStopsReportTheirOwnObjective(Loss loss, Form form) => Harness.ForSeeds(3, random =>
    {
        var data = new Data(random, loss, form);
        var single = data.Factorize<float>(3, data.Options);
        Assert.That(single.Result.Status, Is.EqualTo(SolverStatus.Converged));
        data.AssertReported(single, data.Options, 1e-4);
        data.AssertReported(data.Factorize<double>(4, data.Options with { MaxIterations = random.Next(6) }), data.Options, 1e-9);
    });

    [TestCaseSource(nameof(Cases))]
    public void TransformIsOptimalForItsW(Loss loss, Form form) => Harness.ForSeeds(3, random =>
    {
        var data = new Data(random, loss, form);
        NmfOptions options = data.Options with { L1H = random.Next(2) * 0.1 };
        var fit = data.Transform(random.Uniform(data.M.Rows(), 5).Map(entry => 0.5 + entry), options);
        Assert.That(fit.Result.Status, Is.EqualTo(SolverStatus.Converged));
        data.AssertStationary(fit, options, 1e-6, fitsW: false);
        data.AssertReported(fit, options, 1e-9);
    });

    [Test]
    public void AnExactModelIsRecovered([Values(Loss.KullbackLeibler, Loss.ItakuraSaito)] Loss loss, [Values] NmfStart start)
    {
        var random = new Random(1);
        double[,] m = random.Uniform(110, 4).Map(entry => Math.Pow(entry, 4)).Times(random.Uniform(4, 140).Map(entry => Math.Pow(entry, 4)));
        FactorizationResult result = Nmf.Factorize(m, 4, new() { Loss = loss, Start = start }).Result;
        Assert.That((result.Status, result.RelativeError < 1e-5), Is.EqualTo((SolverStatus.Converged, true)), $"{result}");
    }

    [Test]
    public void UnitsScaleTheObjectiveByTheDegreeOfTheLoss([Values] Loss loss, [Values(1e-25, 1e25)] double unit)
    {
        double[,] m = new Random(4).Uniform(20, 30), weights = new Random(5).Uniform(20, 30);
        var options = new NmfOptions { Loss = loss, MaxIterations = 10 };
        double expected = Math.Pow(unit, 3 - (int)loss) * Nmf.FactorizeWeighted(m, weights, 3, options).Result.Objective;
        var scaled = Nmf.FactorizeWeighted<float>(m.Map(entry => unit * entry).As<float>(), weights.Map(entry => unit * entry).As<float>(), 3, options);
        Assert.That(scaled.Result.Objective, Is.EqualTo(expected).Within(0.1).Percent);
    }

    [Test]
    public void ZerosEmptyRowsAndDyingComponentsGiveNoNaN([Values] bool isSparse) => Harness.ForSeeds(60, random =>
    {
        double density = random.Next(4) / 4.0;
        double[,] m = Table(random.Next(1, 9), random.Next(1, 9), (i, j) => i != 1 && j != 2 && random.NextDouble() < density ? Math.Pow(10, random.Next(-3, 4)) : 0);
        var options = new NmfOptions { Loss = Loss.KullbackLeibler, L1H = random.Next(3) == 0 ? 1000 : 0, L2W = random.Next(2), Start = (NmfStart)random.Next(2), MaxIterations = 300 };
        var fit = isSparse ? Nmf.Factorize(m.AsSparse<double>(), random.Next(1, 12), options) : Nmf.Factorize(m, random.Next(1, 12), options);
        (double[,] w, double[,] h) = (fit.W.ToArray(), fit.H.ToArray());
        Assert.That(w.Entries().Concat(h.Entries()), Has.All.InRange(0, 1e100));
        Assert.That(fit.Result.Objective, Is.EqualTo(options.Penalty(w, h) + m.Entries().Zip(w.Times(h).Entries(), (m, y) => options.Loss.Cost(m, y)).Sum()).Within(1e-9 * (1 + m.Entries().Sum())));
    });

    [Test]
    public void FixedComponentsKeepTheirBits([Values] Loss loss)
    {
        var random = new Random(5);
        double[,] truth = random.Uniform(40, 3), m = truth.Times(random.Uniform(3, 50)), w = Table(40, 3, (i, j) => j == 1 ? truth[i, j] : 0);
        FactorizationResult result = new NmfSolver<double>(40, 50, 3, new() { FixedW = [1], Loss = loss, Starts = 2 }).Solve(m, w, new double[3, 50]);
        Assert.That(w.Column(1), Is.EqualTo(truth.Column(1)));
        Assert.That(result.RelativeError, Is.LessThan(1e-3));
    }

    [Test]
    public void NothingButALimitStopsShortOfTheTargetObjective([Values] Loss loss)
    {
        var options = new NmfOptions { Loss = loss, TargetObjective = 0, MaxIterations = 200 };
        double[,] m = new Random(7).Uniform(20, 20);
        FactorizationResult missed = Nmf.Factorize(m, 2, options).Result, met = Nmf.Factorize(m, 2, options with { TargetObjective = 1.01 * missed.Objective }).Result;
        Assert.That((missed.Status, missed.Iterations, met.Status), Is.EqualTo((SolverStatus.IterationLimit, 200, SolverStatus.Converged)));
        Assert.That(met.Objective, Is.InRange(missed.Objective, 1.01 * missed.Objective));
    }

    [Test]
    public void SeveralStartsGiveTheBestOfTheirSeeds([Values] Loss loss)
    {
        double[,] m = new Random(8).Uniform(20, 25);
        var options = new NmfOptions { Loss = loss, MaxIterations = 30 };
        var best = Enumerable.Range(3, 5).Select(seed => Nmf.Factorize(m, 6, options with { Seed = seed })).MinBy(fit => fit.Result.Objective)!;
        var several = Nmf.Factorize(m, 6, options with { Seed = 3, Starts = 5 });
        Assert.That(several.Result, Is.EqualTo(best.Result));
        Assert.That(several.W.ToArray(), Is.EqualTo(best.W.ToArray()));
    }

    [Test]
    public void RatingsArePredictedToTheirNoise()
    {
        var random = new Random(1);
        double[,] truth = random.LowRank(400, 500, 3), noisy = truth.Map(entry => entry + 0.1 * random.Gaussian());
        double[,] listed = noisy.Map(entry => random.NextDouble() < 0.12 ? entry : 0);
        var (w, h, _) = Nmf.Factorize(listed.AsSparse<double>(), 3, new() { Unlisted = Unlisted.Missing, AllowNegative = true });
        Assert.That(w.ToArray().Times(h.ToArray()).Entries().Minus(noisy.Entries()).Norm() / Math.Sqrt(noisy.Length), Is.InRange(0.095, 0.11));
    }

    [Test]
    public void AWeightedMatrixThatStoresNothingIsAllMissing([Values] Loss loss)
    {
        SparseMatrix<double> empty = new double[2, 3].AsSparse<double>();
        var solver = new NmfSolver<double>(2, 3, 1, new() { Loss = loss, FixedW = [0], FixedH = [0] });
        FactorizationResult result = solver.SolveWeighted(empty, empty, Table(2, 1, (_, _) => 2), Table(1, 3, (_, _) => 3));
        Assert.That((result.Status, result.Objective), Is.EqualTo((SolverStatus.Converged, 0.0)));
        Assert.That(Nmf.FactorizeWeighted(empty, empty, 2, new() { Loss = loss }).Result.Objective, Is.Zero);
    }

    [Test]
    public void CountsOfZeroAreFittedExactly([Values] bool hasGap)
    {
        double[,] m = { { 0, 0, 0 }, { 0, hasGap ? double.NaN : 0, 0 } };
        FactorizationResult result = Nmf.Factorize(m, 2, new() { Loss = Loss.KullbackLeibler, AllowMissing = true, TargetError = 1e-3 }).Result;
        Assert.That((result.Status, result.Objective, result.RelativeError), Is.EqualTo((SolverStatus.Converged, 0.0, 0.0)));
    }

    [Test]
    public void BadInputNamesItsPlaceAndItsMend()
    {
        double[,] m = { { 1, 2, 3 }, { 4, 5, 0 } }, negative = { { 1, -2, 3 }, { 4, 5, 6 } };
        NmfOptions sound = new() { Loss = Loss.ItakuraSaito }, counts = new() { Loss = Loss.KullbackLeibler, AllowNegative = true };
        Assert.That(Harness.Refusal(() => Nmf.Factorize(m, 1, sound)), Does.Contain("m[1, 2] is 0").And.Contain("Add a small constant"));
        Assert.That(Harness.Refusal(() => Nmf.Factorize(m.AsSparse<double>(), 1, sound)), Does.Contain("leaves out zeros").And.Contain("Unlisted"));
        Assert.That(Harness.Refusal(() => Nmf.Factorize(negative, 1, counts)), Does.Contain("m[0, 1] = -2").And.Contain("Frobenius"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeWeighted(m, negative, 1)), Does.Contain("weights[0, 1] is -2"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeWeighted<double>(m.As<double>(), negative, 1)), Does.Contain("weights[0, 1] is -2"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeWeighted(m, new double[3, 2], 1)), Does.Contain("weights is 3×2"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeWeighted(m.AsSparse<double>(), negative.AsSparse<double>(), 1)), Does.Contain("same entries"));
        Assert.That(Nmf.FactorizeWeighted(m, m, 1, sound).Result.Status, Is.EqualTo(SolverStatus.Converged), "A zero of no weight is no fault.");
    }

    /// <summary>Noisy data of rank 3. Whatever its form, it stands for M and a weight for each entry.</summary>
    private sealed class Data
    {
        private readonly Form _form;
        private readonly double[,] _weights;

        public Data(Random random, Loss loss, Form form)
        {
            M = random.LowRank(random.Next(20, 110), random.Next(20, 40), 3).Map(y => loss.Observe(random, 8 * y + 0.2));
            M = random.Next(2) == 0 ? M : M.Transposed();
            _weights = M.Map(_ => form < Form.Missing ? 1 : random.Next(5) == 0 ? 0 : form is Form.Weighted or Form.SparseWeighted ? 0.2 + 3 * random.NextDouble() : 1);
            (_form, Options) = (form, new() { Loss = loss, AllowMissing = form == Form.Missing, Unlisted = form == Form.Unlisted ? Unlisted.Missing : Unlisted.Zero });
        }

        public double[,] M { get; }

        public NmfOptions Options { get; }

        public NmfSolution<T> Factorize<T>(int rank, NmfOptions options)
            where T : unmanaged, IFloatingPointIeee754<T> => _form switch
            {
                Form.RowMajor => Nmf.Factorize<T>(M.As<T>().ToArray(), rank, options),
                Form.Dense or Form.Missing => Nmf.Factorize<T>(WithGaps().As<T>(), rank, options),
                Form.Weighted => Nmf.FactorizeWeighted<T>(M.As<T>(), _weights.As<T>().ToArray(), rank, options),
                Form.SparseWeighted => Nmf.FactorizeWeighted(Listed<T>(M), Listed<T>(_weights), rank, options),
                _ => Nmf.Factorize(_form == Form.Sparse ? M.Transposed().AsSparse<T>().Transpose() : Listed<T>(M), rank, options),
            };

        public NmfSolution<double> Transform(double[,] w, NmfOptions options) => _form switch
        {
            Form.RowMajor => Nmf.Transform(M, w, options),
            Form.Dense or Form.Missing => Nmf.Transform<double>(WithGaps().As<double>(), w, options),
            Form.Weighted => Nmf.TransformWeighted(M, _weights, w, options),
            Form.SparseWeighted => Nmf.TransformWeighted(Listed<double>(M), Listed<double>(_weights), w, options),
            _ => Nmf.Transform(_form == Form.Sparse ? M.AsSparse<double>() : Listed<double>(M), w, options),
        };

        public void AssertStationary(NmfSolution<double> fit, NmfOptions options, double tolerance, bool fitsW = true)
        {
            (double[,] w, double[,] h) = (fit.W.ToArray(), fit.H.ToArray());
            double[,] slopes = Each(w.Times(h), (m, y) => options.Loss.Slope(m, y)), sizes = slopes.Map(Math.Abs);
            static double[,] Penalised(double[,] slope, double[,] x, double l1, double l2) => Table(x.Rows(), x.Columns(), (i, j) => slope[i, j] + l1 + l2 * x[i, j]);
            Assert.That(Divergences.Violation(h, Penalised(w.Transposed().Times(slopes), h, options.L1H, options.L2H), w.Transposed().Times(sizes).Entries().Max()), Is.LessThan(tolerance));
            Assert.That(fitsW ? Divergences.Violation(w, Penalised(slopes.Times(h.Transposed()), w, options.L1W, options.L2W), sizes.Times(h.Transposed()).Entries().Max()) : 0, Is.LessThan(tolerance));
        }

        public void AssertReported<T>(NmfSolution<T> fit, NmfOptions options, double tolerance)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            (double[,] w, double[,] h) = (fit.W.Widened(), fit.H.Widened());
            double Total(Func<double, double, double> term) => Each(w.Times(h), term).Entries().Sum();
            double objective = Total((m, y) => options.Loss.Cost(m, y)) + options.Penalty(w, h);
            Assert.That(fit.Result.Objective, Is.EqualTo(objective).Within(tolerance * objective));
            Assert.That(fit.Result.RelativeError, Is.EqualTo(Math.Sqrt(Total((m, y) => (m - y) * (m - y)) / Total((m, _) => m * m))).Within(tolerance));
        }

        private double[,] Each(double[,] model, Func<double, double, double> term) =>
            Table(M.Rows(), M.Columns(), (i, j) => _weights[i, j] == 0 ? 0 : _weights[i, j] * term(M[i, j], model[i, j]));

        private double[,] WithGaps() => Table(M.Rows(), M.Columns(), (i, j) => _weights[i, j] == 0 ? double.NaN : M[i, j]);

        private SparseMatrix<T> Listed<T>(double[,] values)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            (int Row, int Column)[] at = [.. from i in Enumerable.Range(0, M.Rows()) from j in Enumerable.Range(0, M.Columns()) where _weights[i, j] > 0 select (i, j)];
            return SparseMatrix.FromEntries<T>(M.Rows(), M.Columns(), [.. at.Select(k => k.Row)], [.. at.Select(k => k.Column)], [.. at.Select(k => T.CreateTruncating(values[k.Row, k.Column]))]);
        }
    }
}
