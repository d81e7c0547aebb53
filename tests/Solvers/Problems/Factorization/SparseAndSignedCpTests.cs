using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>CP of sparse tensors, with signed modes and with penalties.</summary>
public class SparseAndSignedCpTests
{
    private static readonly int[][] Shapes = [[9, 14], [6, 250, 5], [4, 5, 6, 3]];

    /// <summary>The entries of a row-major tensor that pass a test.</summary>
    internal static SparseTensor<double> Listed(double[] entries, int[] shape, Func<double, bool> isListed)
    {
        int[] listed = [.. Enumerable.Range(0, entries.Length).Where(at => isListed(entries[at]))];
        int[][] indices = [.. shape.Select((size, mode) => listed.Select(at => at / shape[(mode + 1)..].Aggregate(1, (a, b) => a * b) % size).ToArray())];
        return SparseTensor.FromEntries<double>(shape, indices, [.. listed.Select(at => entries[at])]);
    }

    internal static double[] Compose(IEnumerable<double[,]> factors) => [.. WideModel.Entries([.. factors]).Select(entry => entry.High)];

    [Test]
    public void SparseIterationsAreThoseOfTheDenseTensor([ValueSource(nameof(Shapes))] int[] shape, [Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss, [Values] Unlisted unlisted)
    {
        var random = new Random(1);
        double absent = unlisted == Unlisted.Zero ? 0 : double.NaN;
        double[] entries = [.. Compose(shape.Select(size => random.Uniform(size, 3))).Select(y => random.Next(3) == 0 ? absent : 1 + random.Poisson(9 * y))];
        var options = new CpOptions { Loss = loss, MaxIterations = 6, AllowMissing = unlisted == Unlisted.Missing, Unlisted = unlisted, Approximate = false, Rule = UpdateRule.Greedy };
        CpSolution<double> dense = Cp.Factorize<double>(new(entries, shape), 3, options);
        CpSolution<double> sparse = Cp.FactorizeSparse(Listed(entries, shape, entry => entry > 0), 3, options with { Threads = 2 });
        Assert.That(sparse.Result.Objective, Is.EqualTo(dense.Result.Objective).Within(1e-6).Percent);
        Assert.That(sparse.Factors[1].ToArray(), Is.EqualTo(dense.Factors[1].ToArray()).Within(1e-6));
    }

    [Test]
    public void MemoryFollowsTheEntriesAndAReusedSolverNeedsNoMore([Values(Loss.Frobenius, Loss.KullbackLeibler)] Loss loss)
    {
        int[] shape = [3000, 3000, 200], diagonal = [0, 50, 199];
        var tensor = SparseTensor.FromEntries<float>(shape, [diagonal, diagonal, diagonal], [1, 2, 3]);
        Matrix<float>[] factors = [.. shape.Select(size => new Matrix<float>(size, 3))];
        long before = GC.GetAllocatedBytesForCurrentThread();
        var solver = new CpSolver<float>(shape, 3, new() { Loss = loss, Starts = 4 });
        Assert.That(solver.SolveSparse(tensor, factors).RelativeError, Is.LessThan(1e-2));
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(8 << 20));
        solver.MaxIterations = 3;
        Assert.That(Harness.Allocated(() => solver.SolveSparse(tensor, factors)), Is.Zero);
    }

    [Test]
    public void CentredAminoAcidsFitWithASignedMode([Range(0, 4)] int seed)
    {
        double[] raw = DataFile.Read<double>(RealData.Find("tensor/amino_5x201x61.npy")).AsTensor().Data.ToArray();
        double[] centred = Vector(raw.Length, at => raw[at] - Sum(5, sample => raw[sample * 201 * 61 + at % (201 * 61)]) / 5);
        FactorizationResult result = Cp.Factorize<double>(new(centred, [5, 201, 61]), 3, new() { SignedModes = [0], Seed = seed }).Result;
        Assert.That((result.Status, result.RelativeError <= 0.031), Is.EqualTo((SolverStatus.Converged, true)), $"{result}");
    }

    [Test]
    public void APlantedSignedModeIsRecovered([Range(0, 2)] int signedMode, [Values(0, 0.2)] double missing)
    {
        (var random, int[] shape) = (new Random(2), [12, 9, 15]);
        double[] whole = Compose(shape.Select((size, mode) => mode == signedMode ? random.Gaussian(size, 3) : random.Uniform(size, 3).Map(x => x * x)));
        double[] entries = [.. whole.Select(y => random.NextDouble() < missing ? double.NaN : y)];
        var solver = new CpSolver<double>(shape, 3, new() { SignedModes = [signedMode], AllowMissing = true, Starts = 2 });
        Matrix<double>[] factors = [.. shape.Select(size => new Matrix<double>(size, 3))];
        Assert.That(Harness.Allocated(() => solver.Solve(new(entries, shape), factors)), Is.Zero);
        Assert.That(Compose(factors.Select(factor => factor.ToArray())).Minus(whole).Norm(), Is.LessThan(1e-5 * whole.Norm()));
        Assert.That(factors.Select(factor => factor.ToArray().Entries().Min() < 0), Is.EqualTo(shape.Select((_, mode) => mode == signedMode)));
    }

    /// <summary>With a component of size s³ fitted to an entry of 8, the objective is ½(8 − s³)² + 3·penalty(s).</summary>
    [Test]
    public void PenaltiesShrinkAComponentByTheKnownAmount([Values(1, 2)] int power, [Range(0, 3)] int seed)
    {
        const double Size = 1.85;
        double slope = (8 - Size * Size * Size) * Size * Size;
        CpOptions options = power == 1 ? new() { L1 = [slope / 4, slope * 4, slope] } : new() { L2 = [slope / Size] };
        var (factors, _) = Cp.Factorize(new double[,,] { { { 8 } } }, 1, options with { Tolerance = 1e-7, Seed = seed });
        Assert.That(factors.Select(factor => factor[0, 0]), Is.EqualTo(power == 1 ? [4 * Size, Size / 4, Size] : new[] { Size, Size, Size }).Within(1e-4));
    }

    [Test]
    public void BadOptionsAreRefusedWithTheReason()
    {
        static string Refusal(CpOptions options) => Harness.Refusal(() => _ = new CpSolver<double>([2, 2, 2], 2, options));
        Assert.That(Refusal(new() { SignedModes = [3] }), Does.Contain("modes are 0 to 2"));
        Assert.That(Refusal(new() { SignedModes = [0], Loss = Loss.KullbackLeibler }), Does.Contain("cannot take a negative model"));
        Assert.That(Refusal(new() { SignedModes = [0], L1 = [1] }), Does.Contain("Set its L1 to 0"));
        Assert.That(Refusal(new() { L2 = [1, 1] }), Does.Contain("one for each of the 3 modes"));
        Assert.That(Refusal(new() { L2 = [-1] }), Does.Contain("L2"));
        var negative = SparseTensor.FromEntries<double>([2, 3, 4], [[1], [2], [3]], [-1]);
        Assert.That(Harness.Refusal(() => Cp.FactorizeSparse(negative, 1, new() { Loss = Loss.KullbackLeibler })), Does.Contain("tensor[1, 2, 3] = -1"));
    }
}
