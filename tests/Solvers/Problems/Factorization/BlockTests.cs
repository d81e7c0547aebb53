using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Tests;

/// <summary>A matrix in blocks, and among processes, takes the same steps as when it is whole.</summary>
public class BlockTests
{
    private static readonly Dictionary<string, NmfOptions> Variants = new()
    {
        ["plain"] = new(),
        ["nndsvd"] = new() { Start = NmfStart.Nndsvd },
        ["penalised"] = new() { L1W = 0.3, L1H = 0.2, L2H = 0.1 },
        ["starts"] = new() { Starts = 3, Threads = 2 },
        ["missing"] = new() { AllowMissing = true },
        ["unlisted"] = new() { Unlisted = Unlisted.Missing },
        ["fixed w"] = new() { FixedW = [0, 1, 2] },
        ["fixed h"] = new() { FixedH = [0, 1, 2] },
        ["partly fixed"] = new() { FixedW = [0], FixedH = [1] },
    };

    private static IEnumerable<TestCaseData> Cases =>
        from loss in Enum.GetValues<Loss>() from variant in Variants.Keys select new TestCaseData(loss, variant);

    [TestCaseSource(nameof(Cases))]
    [Category("Slow")]
    public void BlocksAndProcessesReachTheWholeMatrixsFit(Loss loss, string variant) => Harness.ForSeeds(2, random =>
    {
        NmfOptions options = Variants[variant] with { Loss = loss, MaxIterations = random.Next(2) == 0 ? 7 : null };
        bool isSparse = variant == "unlisted" || (variant != "missing" && loss != Loss.ItakuraSaito && random.Next(2) == 0);
        double[,] m = Planted(random, loss, random.Next(15, 40), random.Next(30, 70))
            .Map(entry => random.Next(5) > 0 ? entry : variant == "missing" ? double.NaN : isSparse ? 0 : entry);
        double[,] w0 = random.Uniform(m.Rows(), 3).Map(entry => options.FixedW.Count > 0 ? entry : 0);
        double[,] h0 = random.Uniform(3, m.Columns()).Map(entry => options.FixedH.Count > 0 ? entry : 0);
        (Matrix<double> w, Matrix<double> h, var solver) = (new(w0), new(h0), new NmfSolver<double>(m.Rows(), m.Columns(), 3, options));
        FactorizationResult whole = isSparse ? solver.Solve(m.AsSparse<double>(), w, h) : solver.Solve(m, w, h);

        for (int count = 1; count <= 3; count++)
        {
            int[] edges = Edges(random, m.Columns(), count);
            NmfSolution<double>[] parts = Threads.Run(count, processes =>
            {
                (int first, int width) = (edges[processes.Process], edges[processes.Process + 1] - edges[processes.Process]);
                var blocks = new Blocks(Table(m.Rows(), width, (i, j) => m[i, first + j]), new Random(first), isSparse, variant != "unlisted");
                (Matrix<double> left, Matrix<double> right) = (new(w0), new(Table(3, width, (i, j) => h0[i, first + j])));
                return new NmfSolution<double>(left, right, new NmfSolver<double>(m.Rows(), width, 3, options, processes).SolveBlocks(blocks, left, right));
            });

            Assert.That(parts.Select(part => part.Result), Has.All.EqualTo(parts[0].Result));
            Assert.That(parts.Select(part => part.W.ToArray()), Has.All.EqualTo(parts[0].W.ToArray()));
            Assert.That(parts[0].Result.Status, Is.EqualTo(whole.Status));
            Assert.That(parts[0].Result.Objective, Is.EqualTo(whole.Objective).Within(options.MaxIterations is null ? 1e-4 : 1e-6).Percent);

            double[] entries = [.. parts.SelectMany(part => part.H.ToArray().Transposed().Entries())];
            double[] model = parts[0].W.ToArray().Times(Table(3, m.Columns(), (i, j) => entries[3 * j + i])).Entries();
            var present = m.Entries().Zip(model).Where(pair => !double.IsNaN(pair.First) && (pair.First > 0 || variant != "unlisted")).ToArray();
            Assert.That(
                Math.Sqrt(present.Sum(pair => Math.Pow(pair.First - pair.Second, 2)) / present.Sum(pair => pair.First * pair.First)),
                Is.EqualTo(parts[0].Result.RelativeError).Within(1e-7));
        }
    });

    [Test]
    [Category("Slow")]
    public void ASketchSavesReadsOnEveryProcess([Values(1, 3)] int count)
    {
        double[,] m = Planted(new Random(1), Loss.Frobenius, 150, 240);
        int width = 240 / count, reads = 0;
        NmfSolution<double>[] parts = Threads.Run(count, processes =>
        {
            var blocks = new Blocks(Table(150, width, (i, j) => m[i, processes.Process * width + j]), new Random(2), isSparse: false);
            (Matrix<double> w, Matrix<double> h) = (new(150, 3), new(3, width));
            FactorizationResult result = new NmfSolver<double>(150, width, 3, new(), processes).SolveBlocks(blocks, w, h);
            reads = blocks.Reads / blocks.Count;
            return new NmfSolution<double>(w, h, result);
        });
        Assert.That(parts.Select(part => part.Result), Has.All.EqualTo(parts[0].Result));
        Assert.That(parts[0].Result.Objective, Is.EqualTo(Nmf.Factorize(m, 3, new() { Approximate = false }).Result.Objective).Within(0.1).Percent);
        Assert.That(reads, Is.LessThan(parts[0].Result.Iterations));
    }

    [Test]
    [Category("Slow")]
    public void AnIterationReadsEachBlockOnceAndAllocatesNothing([Values] Loss loss)
    {
        var blocks = new Blocks(Planted(new Random(1), loss, 30, 60), new Random(2), isSparse: false);
        var solver = new NmfSolver<double>(30, 60, 3, new() { Loss = loss, TargetError = 0, MaxIterations = 40 });
        (Matrix<double> w, Matrix<double> h) = (new(30, 3), new(3, 60));
        solver.Prepare();
        solver.SolveBlocks(blocks, w, h);

        // One more pass checks the data, and in another W takes its first step.
        Assert.That(blocks.Reads, Is.EqualTo(42 * blocks.Count));
        Assert.That(Harness.Allocated(() => solver.SolveBlocks(blocks, w, h)), Is.Zero);
    }

    [Test]
    public void ALimitOnOneProcessStopsAllAtOneIteration()
    {
        double[,] m = new Random(1).Uniform(20, 30);
        FactorizationResult[] results = Threads.Run(3, processes =>
        {
            using var stop = new CancellationTokenSource();
            void Report(SolverProgress now)
            {
                if (processes.Process == 1 && now.Iterations == 5)
                {
                    stop.Cancel();
                }
            }

            var options = new NmfOptions { TargetError = 0, Progress = Report };
            return new NmfSolver<double>(20, 30, 3, options, processes).Solve(m, new double[20, 3], new double[3, 30], stop.Token);
        });
        Assert.That(results.Select(result => (result.Status, result.Iterations)), Has.All.EqualTo((SolverStatus.Cancelled, 5L)));
    }

    [Test]
    public void WeightsOfDifferentSizesAreSharedAmongProcesses()
    {
        (double[,] m, double[,] weights) = (new Random(1).Uniform(20, 30), Table(20, 30, (i, j) => (1 + i % 3) * (j < 15 ? 1 : 50)));
        var options = new NmfOptions { MaxIterations = 6 };
        FactorizationResult[] results = Threads.Run(2, processes => new NmfSolver<double>(20, 15, 3, options, processes).SolveWeighted(
            Table(20, 15, (i, j) => m[i, 15 * processes.Process + j]), Table(20, 15, (i, j) => weights[i, 15 * processes.Process + j]), new double[20, 3], new double[3, 15]));
        Assert.That(results[1].Objective, Is.EqualTo(Nmf.FactorizeWeighted(m, weights, 3, options).Result.Objective).Within(1e-6).Percent);
    }

    [Test]
    public void BadBlocksAreRefusedWithTheirPlaceInTheWhole()
    {
        double[,] m = Table(4, 40, (i, j) => (i, j) == (2, 37) ? double.NaN : 1);
        Assert.That(Harness.Refusal(() => Nmf.FactorizeBlocks(new Blocks(m, new Random(1), isSparse: false), 2)), Does.StartWith("blocks[2, 37] is NaN"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeBlocks(new Repeated(new(3, 2), Count: 2, Rows: 4), 2)), Does.StartWith("Block 0 is 3×2, but"));
        Assert.That(Harness.Refusal(() => Nmf.FactorizeBlocks(new Repeated(new(1, 1 << 20), Count: 2048, Rows: 1), 2)), Does.Contain("2,147,483,648 columns"));
    }

    [Test]
    [Category("Slow")]
    public void TheTotalMayPassTwoBillionEntries()
    {
        Matrix<float> block = Table(4096, 64, (i, j) => (1 + i % 7) * (1 + j % 5) + (i + j) % 2).As<float>();
        var options = new NmfOptions { MaxIterations = 1, Threads = 2 };
        NmfSolution<float> fit = Nmf.FactorizeBlocks(new Repeated(block, Count: 8200, block.Rows), 1, options);
        Assert.That((long)fit.W.Rows * fit.H.Columns, Is.GreaterThan(int.MaxValue));
        Assert.That(fit.Result.RelativeError, Is.EqualTo(Nmf.Factorize(block, 1).Result.RelativeError).Within(1).Percent);
        Assert.That(fit.H[0, fit.H.Columns - 1], Is.EqualTo(fit.H[0, 63]).Within(0.1).Percent);
    }

    [Test]
    public void TheBestPointSoFarCanBeCopiedWithoutChangingTheSolve([Values] Loss loss)
    {
        double[,] m = Planted(new Random(1), loss, 20, 30).Map(entry => 1e9 * entry), w = new double[20, 3], h = new double[3, 30];
        NmfSolver<double> solver = null!;
        double least = double.PositiveInfinity;
        var options = new NmfOptions { Loss = loss, Starts = 2, MaxIterations = 15 };
        solver = new(20, 30, 3, options with
        {
            Progress = now =>
            {
                solver.CopyBest(w, h);
                least = Math.Min(least, now.Objective);
                Assert.That(m.Entries().Zip(w.Times(h).Entries(), (entry, y) => loss.Cost(entry, y)).Sum(), Is.EqualTo(least).Within(1e-6).Percent);
            },
        });
        Assert.That(solver.Solve(m, new double[20, 3], new double[3, 30]), Is.EqualTo(Nmf.Factorize(m, 3, options).Result));
        Assert.Throws<InvalidOperationException>(() => solver.CopyBest(w, h));
    }

    private static double[,] Planted(Random random, Loss loss, int rows, int columns) =>
        random.Uniform(rows, 3).Map(entry => entry * entry).Times(random.Uniform(3, columns)).Map(y => Math.Abs(loss.Observe(random, 1 + 20 * y)));

    /// <summary>Cuts a range into uneven parts, of which some are empty.</summary>
    private static int[] Edges(Random random, int columns, int parts) =>
        [0, .. Enumerable.Range(1, parts - 1).Select(_ => Math.Clamp(random.Next(-10, columns + 10), 0, columns)).Order(), columns];

    /// <summary>Blocks in both layouts. If they are sparse, they may have dense ones among them.</summary>
    private sealed class Blocks : IColumnBlocks<double>
    {
        private readonly object[] _blocks;

        public Blocks(double[,] m, Random random, bool isSparse, bool mixes = false)
        {
            int[] edges = m.Columns() == 0 ? [0] : Edges(random, m.Columns(), random.Next(2, 6));
            Rows = m.Rows();
            _blocks = [.. edges.Zip(edges.Skip(1), (first, end) => Table(Rows, end - first, (i, j) => m[i, first + j])).Select(
                block => (isSparse && !(mixes && random.Next(4) == 0), random.Next(2)) switch
                {
                    (true, 0) => block.AsSparse<double>(),
                    (true, _) => block.Transposed().AsSparse<double>().Transpose(),
                    (_, 0) => block.As<double>(),
                    _ => (object)block,
                })];
        }

        public int Rows { get; }

        public int Count => _blocks.Length;

        public int Reads { get; private set; }

        public int ColumnsOf(int block) => View(block).Columns;

        public ColumnBlock<double> Read(int block) =>
            block == Reads++ % Count ? View(block) : throw new InvalidOperationException("Out of order.");

        private ColumnBlock<double> View(int block) => _blocks[block] switch
        {
            SparseMatrix<double> sparse => new(sparse),
            Matrix<double> dense => new(dense),
            var array => new((double[,])array),
        };
    }

    private sealed record Repeated(Matrix<float> Block, int Count, int Rows) : IColumnBlocks<float>
    {
        public int ColumnsOf(int block) => Block.Columns;

        public ColumnBlock<float> Read(int block) => new(Block);
    }

    /// <summary>Threads in the part of processes.</summary>
    private sealed class Threads(int process, double[][] posts, Barrier barrier) : ProcessGroup
    {
        public override int Processes => posts.Length;

        public override int Process => process;

        public static TResult[] Run<TResult>(int count, Func<ProcessGroup, TResult> work)
        {
            using var barrier = new Barrier(count);
            double[][] posts = new double[count][];
            return Task.WhenAll(Enumerable.Range(0, count).Select(process => Task.Factory.StartNew(
                () => work(new Threads(process, posts, barrier)), default, TaskCreationOptions.LongRunning, TaskScheduler.Default))).GetAwaiter().GetResult();
        }

        public override void Sum(Span<double> entries) => Exchange([.. entries]).Aggregate(Algebra.Plus).CopyTo(entries);

        public override double Max(double value) => Exchange([value]).Max(post => post.Single());

        private double[][] Exchange(double[] own)
        {
            posts[process] = own;
            Meet();
            double[][] all = [.. posts];
            Meet();
            return all.All(post => post.Length == own.Length) ? all : throw new InvalidOperationException("Out of step.");
        }

        private void Meet() => _ = barrier.SignalAndWait(20_000) ? 0 : throw new TimeoutException("A process did not come.");
    }
}
