using Hpc.Solvers.ModelSelection;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Loop;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Separable;

namespace Hpc.Solvers.Tests;

/// <summary>Problems large enough that their set-up and their products are broken off.</summary>
[Category("Slow")]
public class InterruptionTests
{
    private static readonly string[] Names =
        ["nqp", "nnls", "nnls-batch", "qp-lagrangian", "qp-dual", "qp-interior", "nmf", "nmf-nndsvd", "nmf-missing"];

    /// <summary>The delays only vary where the work is broken off. Nothing here depends on how long anything takes.</summary>
    [TestCaseSource(nameof(Names))]
    public void ASolveThatWasBrokenOffLeavesAFeasiblePointAndASoundSolver(string name)
    {
        var solver = ReusedSolvers.Create<double>(name, new(Threads: 2, MaxIterations: name.StartsWith("nmf", StringComparison.Ordinal) ? 2 : null), 1500);
        var expected = solver.Run(default);
        double[] answer = [.. solver.Output];
        foreach (int delay in new[] { 0, 10, 40, 100 })
        {
            using CancellationTokenSource source = CancelledAfter(delay);
            Assert.That(solver.Run(source.Token).Status, Is.AnyOf(SolverStatus.Cancelled, delay > 0 ? expected.Status : SolverStatus.Cancelled));
            Assert.That(solver.Output.All(entry => entry is >= 0 and < Infinity));
        }

        Assert.That(solver.Run(default), Is.EqualTo(expected));
        Assert.That(solver.Output.SequenceEqual(answer));
    }

    /// <summary>The first report of progress cancels, so the solve is under way and has far to go.</summary>
    [Test]
    public void ASolveThatIsUnderWayHeedsACancellation(
        [Values("nqp", "nqp-sparse", "nnls", "qp-lagrangian", "qp-sparse", "nmf", "nmf-missing", "cp")] string name)
    {
        using var source = new CancellationTokenSource();
        int reports = 0;
        void Cancel(SolverProgress progress)
        {
            reports++;
            source.Cancel();
        }

        Assert.That(ReusedSolvers.Create<double>(name, new(Progress: Cancel), 300).Run(source.Token).Status, Is.EqualTo(SolverStatus.Cancelled));
        Assert.That(reports, Is.InRange(1, 3));
    }

    /// <summary>The factor of this grid is large enough to be broken off between its stages, and within its solves.</summary>
    [Test]
    public void ASparseSolveThatWasBrokenOffLeavesASoundSolver()
    {
        const int Side = 280, N = Side * Side;
        (int Row, int Column)[] at = [.. from i in Enumerable.Range(0, N) from step in new[] { -Side, -1, 0, 1, Side } where i + step is >= 0 and < N select (i, i + step)];
        var q = SparseMatrix.FromEntries<double>(N, N, [.. at.Select(each => each.Row)], [.. at.Select(each => each.Column)], Vector(at.Length, k => at[k].Row == at[k].Column ? 4.1 : -1));
        var a = SparseMatrix.FromEntries<double>(1, N, [0, 0], [0, 1], [1, 1]);
        (double[] c, var solver) = (new Random(1).Gaussian(N), new QpSolver<double>(q, a));
        solver.SetMatrices(q, a);
        QpResult Solve(CancellationToken token) => solver.Solve(c, new Bounds<double>(1, 2), new double[N], new double[1], default, token);
        QpResult expected = Solve(default);
        foreach (int delay in new[] { 0, 10, 40, 70, 100, 150 })
        {
            using CancellationTokenSource source = CancelledAfter(delay);
            Assert.That(Solve(source.Token).Status, Is.AnyOf(SolverStatus.Cancelled, delay > 0 ? SolverStatus.Converged : SolverStatus.Cancelled));
        }

        QpResult again = Solve(default);
        Assert.That((again.Status, again.Objective), Is.EqualTo((SolverStatus.Converged, expected.Objective)));
    }

    [Test]
    public void ASetUpThatWasBrokenOffLeavesAFeasiblePoint()
    {
        const int N = 4000;
        (Matrix<double> p, double[] d, var token) = (new(N, N), Vector(N, _ => -1), new CancellationToken(canceled: true));
        Array.ForEach([.. Enumerable.Range(0, N)], j => p[j, j] = 1);
        var nqp = Nqp.Solve<double>(p, d, new() { SumToOne = true }, new(0, 0.25), token);
        var nnls = Nnls.SolveBatch<double>(p, p.View.Slice(0, 0, N, 8), new() { SumToOne = true }, new(0, 0.25), token);
        var qp = Qp.Solve<double>(p, d, p, d, null, new(0.5, 1), token);
        Assert.That(new[] { nqp.Result.Status, nnls.Result.Status, qp.Result.Status }, Has.All.EqualTo(SolverStatus.Cancelled));
        Assert.That((nqp.X.Sum(), nqp.X.Max(), nnls.X.Widened().Column(7).Sum(), qp.X.Min()), Is.EqualTo((1.0, 0.25, 1.0, 0.5)));
    }

    [Test]
    public void ASparseQpThatWasBrokenOffInSetUpNamesTheSparseRoute()
    {
        const int N = 1_500_000;
        int[] indices = [.. Enumerable.Range(0, N)];
        var identity = SparseMatrix.FromEntries<double>(N, N, indices, indices, Vector(N, _ => 1));
        QpResult result = Qp.Solve(identity, new double[N], identity, Bounds.AtLeast(1.0), cancellationToken: new(canceled: true)).Result;
        Assert.That((result.Status, result.Method, result.Objective), Is.EqualTo((SolverStatus.Cancelled, QpMethod.InteriorPoint, double.NaN)));
    }

    [Test]
    public void ALargeProductWatchesTheDeadlineOnEveryThread([Values(1, 2)] int threads)
    {
        (Matrix<double> a, Matrix<double> c) = (new(500, 500), new(500, 500));
        using Deadline.Scope watch = Deadline.Watch(new Overdue());
        Assert.That(() => KernelSet.For<double>().Backend.Multiply(1, a, a, c, ProductMode.Overwrite, threads), Throws.TypeOf<DeadlineException>());
    }

    /// <summary>If it were, its answer at a time limit would depend on the speed of the machine.</summary>
    [Test]
    public void TheChoiceOfPureColumnsInASmallMatrixIsNotBrokenOff()
    {
        var factorizer = new Factorizer<double>([30, 60], 4, new NmfOptions(), ProcessGroup.Alone);
        var block = DataBlock<double>.Of(factorizer.Context, new(new Random(1).Uniform(30, 60).As<double>().View));
        using Deadline.Scope watch = Deadline.Watch(new Overdue());
        new PureColumns<double>(factorizer.Model, factorizer.Context).Choose(block, factorizer.Inspect(new(block), "m"), seed: 0);
        Assert.That(factorizer.Model.Modes[0].Current.Entries.ToArray(), Has.Some.Positive);
    }

    [Test]
    public void ARankSearchWatchesTheDeadlineBetweenItsFits()
    {
        using Deadline.Scope watch = Deadline.Watch(new Overdue());
        Assert.That(() => new DenseDataMatrix<double>(new(300, 300), null).Entries().Count(), Throws.TypeOf<DeadlineException>());
        Assert.That(() => new DenseDataTensor<double>([50, 50, 50], new double[125_000]).Entries().Count(), Throws.TypeOf<DeadlineException>());
    }

    private static CancellationTokenSource CancelledAfter(int milliseconds)
    {
        var source = new CancellationTokenSource(milliseconds);
        if (milliseconds == 0)
        {
            source.Cancel();
        }

        return source;
    }

    private sealed class Overdue : IDeadline
    {
        public bool HasPassed => true;
    }
}
