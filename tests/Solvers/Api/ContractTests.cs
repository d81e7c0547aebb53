namespace Hpc.Solvers.Tests;

/// <summary>The promises that every solver keeps.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class ContractTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly string[] Names = ReusedSolvers.Names;

    [Test]
    public void AReusedSolverAllocatesNothing([ValueSource(nameof(Names))] string name, [Values(8, 32, 128)] int size)
    {
        int reports = 0;
        var solver = ReusedSolvers.Create<T>(name, new(TimeLimit: TimeSpan.FromHours(1), Progress: _ => reports++), size);
        Assert.That(Harness.Allocated(() => solver.Run(default)), Is.Zero);
        Assert.That(reports, Is.Positive);
    }

    [TestCaseSource(nameof(Names))]
    [Category("Slow")]
    public void ThreadsDoNotChangeABit(string name)
    {
        var (one, many) = (ReusedSolvers.Create<T>(name, new(), 400), ReusedSolvers.Create<T>(name, new(Threads: 3), 400));
        var expected = one.Run(default);
        Assert.That(expected.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(many.Run(default), Is.EqualTo(expected));
        Assert.That(many.Output.SequenceEqual(one.Output));
    }

    [Test]
    public void AnEarlierProblemDoesNotChangeABit([ValueSource(nameof(Names))] string name, [Values(12, 70)] int size)
    {
        var (fresh, earlier) = (ReusedSolvers.Create<T>(name, new(), size), ReusedSolvers.Create<T>(name, new(), size, seed: 2));
        var used = ReusedSolvers.Create<T>(name, new(), size, used: earlier.Solver);
        Poison.After(earlier.Solver, () => earlier.Run(default));
        Assert.That(used.Run(default), Is.EqualTo(fresh.Run(default)));
        Assert.That(used.Output, Is.EqualTo(fresh.Output).And.Not.EqualTo(earlier.Output));
    }

    [TestCaseSource(nameof(Names))]
    public void ASecondThreadIsRefusedAndDoesNoHarm(string name)
    {
        ReusedSolver<T>? intruder = null;
        List<Exception?> refusals = [];
        void Intrude(SolverProgress progress) => refusals.Add(Task.Run(() => intruder!.Run(default)).ContinueWith(task => task.Exception?.InnerException, TaskScheduler.Default).Result);
        var (alone, shared) = (ReusedSolvers.Create<T>(name, new(), 12), ReusedSolvers.Create<T>(name, new(Progress: Intrude), 12));
        intruder = ReusedSolvers.Create<T>(name, new(), 12, seed: 2, used: shared.Solver);
        Assert.That(shared.Run(default), Is.EqualTo(alone.Run(default)));
        Assert.That(refusals, Is.Not.Empty.And.All.TypeOf<InvalidOperationException>());
    }

    [Test]
    public void AFactorPastTwoBillionEntriesIsRefused() =>
        Assert.That(() => new Problems.Factorization.Model.Factor<T>(paddedRank: 8, size: 300_000_000), Throws.TypeOf<InsufficientMemoryException>());

    [Test]
    public void MemoryThatRunsOutOnAWorkerGivesTheDocumentedException() =>
        Assert.That(() => Workers.Run(default(Greedy), parts: 2, threads: 2), Throws.TypeOf<InsufficientMemoryException>());

    [TestCaseSource(nameof(Names))]
    public void EveryLimitEndsTheSolveAtAFeasiblePoint(string name)
    {
        (CommonOptions Options, bool Cancelled, SolverStatus Status)[] limits =
        [
            (new(MaxIterations: name is "nnls-lanes" or "qp" or "qp-dual" or "squares" or "squares-sparse" or "nmf-separable" ? 0 : 1), false, SolverStatus.IterationLimit),
            (new(TimeLimit: TimeSpan.Zero), false, SolverStatus.TimeLimit),
            (new(), true, SolverStatus.Cancelled),
        ];
        foreach ((CommonOptions options, bool cancelled, SolverStatus status) in limits)
        {
            var solver = ReusedSolvers.Create<T>(name, options, 64);
            var result = solver.Run(new CancellationToken(cancelled));
            Assert.That(result.Status, Is.EqualTo(status));
            Assert.That(solver.Output.All(entry => entry >= T.Zero && T.IsFinite(entry)));

            // To measure the problems of a stack that it has not begun would take about as long as to solve them.
            bool isMeasured = status == SolverStatus.IterationLimit || !name.EndsWith("-stack", StringComparison.Ordinal);
            Assert.That(isMeasured ? double.IsFinite(result.Objective) : double.IsNaN(result.Objective));
            if (name is "nnls" or "nnls-sparse-sum")
            {
                Assert.That(solver.Output.Widened().Chunk(name == "nnls" ? 64 : 256).Select(column => column.Sum()), Has.All.EqualTo(1).Within(1e-5));
            }
        }
    }

    [Test]
    public void CancellingOnTheWayLeavesTheBestPointSoFar()
    {
        using var source = new CancellationTokenSource();
        List<double> objectives = [];
        void Watch(SolverProgress progress)
        {
            objectives.Add(progress.Objective);
            if (progress.Iterations == 2)
            {
                source.Cancel();
            }
        }

        var result = ReusedSolvers.Create<T>("nmf", new(Progress: Watch), 64).Run(source.Token);
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Cancelled));
        Assert.That(result.Objective, Is.EqualTo(objectives.Min()).Within(1e-3).Percent);
    }

    [Test]
    public void OneCallSolvesDoNotDependOnTheCallsBeforeThem()
    {
        T[] Solve(int seed)
        {
            var random = new Random(seed);
            (Matrix<T> a, Matrix<T> p) = (random.Gaussian(200, 150).As<T>(), GramOf(random.Gaussian(30, 20)).As<T>());
            (T[] b, T[] d) = (random.Gaussian(200).As<T>(), random.Gaussian(20).As<T>());
            return [.. Nnls.Solve<T>(a, b).X, .. Nqp.Solve<T>(p, d).X, .. Qp.Solve<T>(p, d, a.View.Slice(0, 0, 5, 20), default(Bounds<T>)).X];
        }

        GC.Collect();
        T[] first = Solve(1);
        Solve(2);
        Assert.That(Solve(1).SequenceEqual(first));
    }

    [Test]
    public void EmptyProblemsConverge()
    {
        SolverStatus[] statuses =
        [
            Nqp.Solve<T>(new T[0, 0], []).Result.Status,
            Nnls.Solve<T>(new T[0, 0], []).Result.Status,
            Nnls.Solve<T>(new T[0, 3], []).Result.Status,
            Nnls.Solve<T>(new T[1, 0], [T.One]).Result.Status,
            Nnls.SolveBatch<T>(new T[2, 2], new T[2, 0]).Result.Status,
            Nnls.SolveBatch<T>(new T[0, 2], new T[0, 3]).Result.Status,
            Qp.Solve<T>(new T[0, 0], [], new T[0, 0], ReadOnlySpan<T>.Empty).Result.Status,
            Qp.Solve<T>(new T[,] { { T.One } }, [-T.One], new T[0, 1], ReadOnlySpan<T>.Empty).Result.Status,
            Nmf.Factorize<T>(new T[0, 3], 2).Result.Status,
            Nmf.Factorize<T>(new T[3, 0], 2, new() { Start = NmfStart.Nndsvd }).Result.Status,
            Cp.Factorize<T>(new T[2, 0, 3], 2).Result.Status,
        ];
        Assert.That(statuses, Has.All.EqualTo(SolverStatus.Converged));
    }

    private readonly struct Greedy : IJob
    {
        public void Run(int part, int worker) => GC.KeepAlive(new long[int.MaxValue]);
    }
}
