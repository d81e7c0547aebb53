namespace Hpc.Solvers.Tests;

/// <summary>Iterations in float and on sketches, which must change the time and nothing that is claimed.</summary>
public class ApproximationTests
{
    private const int Rows = 150, Columns = 220, Rank = 5;

    private static readonly Matrix<double> Noisy = Planted(noise: 0.2), Exact = Planted(noise: 0);

    [Test]
    public void TheLastIterationAndTheResultAreExact([Values] Loss loss, [Values] bool isSparse, [Values(9, 14, 23, null)] int? limit)
    {
        List<SolverProgress> reports = [];
        var options = new NmfOptions { Loss = loss, MaxIterations = limit, Progress = reports.Add };
        (Matrix<double> w, Matrix<double> h, FactorizationResult result) =
            isSparse ? Nmf.Factorize(SparseMatrix.FromDense<double>(Noisy), Rank, options) : Nmf.Factorize(Noisy, Rank, options);

        // Float gains nothing without SIMD.
        bool hasVectors = Harness.InstructionSets.Any(isa => isa != InstructionSet.Scalar);
        Assert.That((reports[0].IsApproximate, reports[^1].IsApproximate), Is.EqualTo((hasVectors, false)));
        Assert.That(reports.Select(report => report.Iterations), Is.EqualTo(Enumerable.Range(1, (int)result.Iterations)));
        Assert.That(result.Iterations, Is.AtMost(limit ?? 1000));
        Assert.That(result.RelativeError, Is.EqualTo(ErrorOf(Noisy, w, h)).Within(1e-8).Percent);
    }

    [Test]
    public void TheFitIsAsGoodAsWithout([Values] Loss loss, [Values(0, 0.3)] double penalty) => Harness.ForSeeds(2, random =>
    {
        var options = new NmfOptions { Loss = loss, Seed = random.Next(), L1H = penalty, L2W = penalty };
        (FactorizationResult fast, FactorizationResult plain) = (Nmf.Factorize(Noisy, Rank, options).Result, Nmf.Factorize(Noisy, Rank, options with { Approximate = false }).Result);
        Assert.That((fast.Status, fast.Objective), Is.EqualTo((SolverStatus.Converged, plain.Objective)).Within(0.2).Percent);
    });

    [Test]
    public void AnExactFitIsFoundAndNeverSpoiledByResuming()
    {
        (Matrix<double> w, Matrix<double> h, FactorizationResult result) = Nmf.Factorize(Exact, Rank, new() { TargetError = 1e-12 });
        Assert.That((result.Status, ErrorOf(Exact, w, h) < 1.01e-12), Is.EqualTo((SolverStatus.Converged, true)));
        new NmfSolver<double>(Rows, Columns, Rank, new() { MaxIterations = 10, TargetError = 0 }).Solve(Exact, w, h);
        Assert.That(ErrorOf(Exact, w, h), Is.LessThan(1e-11));
    }

    /// <summary>Each iteration removes most of what is left, which does not mean that three would remove all.</summary>
    [Test]
    public void ADescentToAnExactFitKeepsItsSketchUntilItsTargetIsNear()
    {
        List<SolverProgress> reports = [];
        Nmf.Factorize(Exact, Rank, new() { TargetError = 1e-12, Progress = reports.Add });
        SolverProgress[] inDouble = [.. reports.Where(report => report.Error is < 1e-7 and > 1e-10)];
        Assert.That(inDouble.Count(report => report.IsApproximate), Is.GreaterThan(inDouble.Length / 2));
        Assert.That(reports.Select(report => report.Error), Has.All.AtLeast(0));
    }

    [Test]
    public void OneOptionAndThePapersAlgorithmMakeEveryIterationExact()
    {
        foreach (NmfOptions options in (NmfOptions[])[new() { Approximate = false }, new() { InnerTolerance = 1e-3, Extrapolate = false }])
        {
            List<SolverProgress> reports = [];
            Nmf.Factorize(Noisy, Rank, options with { MaxIterations = 30, Progress = reports.Add });
            Assert.That(reports.Select(report => report.IsApproximate), Is.Not.Empty.And.All.False);
        }
    }

    [Test]
    public void ASolveThatIsCancelledInFloatIsStillMeasuredInDouble([Values(2, 6)] int iterations)
    {
        using var stop = new CancellationTokenSource();
        (Matrix<double> w, Matrix<double> h, Matrix<double> savedW, Matrix<double> savedH) = (new(Rows, Rank), new(Rank, Columns), new(Rows, Rank), new(Rank, Columns));
        NmfSolver<double>? solver = null;
        void Observe(SolverProgress progress)
        {
            solver!.CopyBest(savedW, savedH);
            (progress.Iterations == iterations ? stop : null)?.Cancel();
        }

        solver = new(Rows, Columns, Rank, new() { Progress = Observe });
        FactorizationResult result = solver.Solve(Noisy, w, h, stop.Token);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Cancelled));
        Assert.That(result.RelativeError, Is.EqualTo(ErrorOf(Noisy, w, h)).Within(1e-8).Percent.And.EqualTo(ErrorOf(Noisy, savedW, savedH)).Within(1e-8).Percent.And.LessThan(0.4));
    }

    [Test]
    public void EntriesBelowTheRangeOfFloatAreStillFitted([Values(Loss.Frobenius, Loss.ItakuraSaito)] Loss loss)
    {
        Matrix<double> data = Table(Rows, Columns, (i, j) => Noisy[i, j] * (j == 0 ? 1e-50 : 1) * 1e100).As<double>();
        (Matrix<double> w, Matrix<double> h, FactorizationResult result) = Nmf.Factorize(data, Rank, new() { Loss = loss });
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(w.Widened().Times(h.Widened().Column(0)).Sum() / data.Widened().Column(0).Sum(), Is.EqualTo(1).Within(0.1));
    }

    [Test]
    public void APreparedSolverAllocatesNothingForAnyData()
    {
        (var solver, Matrix<double> w, Matrix<double> h) = (new NmfSolver<double>(Rows, Columns, Rank), new(Rows, Rank), new(Rank, Columns));
        SparseMatrix<double>[] sparse = [SparseMatrix.FromDense<double>(Noisy), SparseMatrix.FromDense<double>(Exact)];
        solver.Prepare();
        long before = GC.GetAllocatedBytesForCurrentThread();
        solver.Solve(Noisy, w, h);
        solver.Solve(sparse[0], w, h);
        solver.Solve(sparse[1], w, h);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
    }

    private static Matrix<double> Planted(double noise)
    {
        var random = new Random(1);
        double[,] Factor(int rows, int columns) => random.Gaussian(rows, columns).Map(entry => Math.Max(entry, 0));
        return Factor(Rows, Rank).Times(Factor(Rank, Columns)).Map(entry => entry + noise * (0.1 + random.NextDouble())).As<double>();
    }

    private static double ErrorOf(Matrix<double> m, Matrix<double> w, Matrix<double> h) =>
        w.Widened().Times(h.Widened()).Entries().Minus(m.Widened().Entries()).Norm() / m.Widened().Entries().Norm();
}
