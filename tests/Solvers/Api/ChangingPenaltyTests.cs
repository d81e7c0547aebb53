namespace Hpc.Solvers.Tests;

/// <summary>Penalties that change on a reused solver, and paths over them.</summary>
[TestFixture(typeof(double), 1e-9)]
[TestFixture(typeof(float), 2e-4)]
public class ChangingPenaltyTests<T>(double accuracy)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly (double L1, double L2)[] Sequence = [(0, 0), (2, 0), (1, 0), (1, 0.5), (0, 1e4), (0.3, 1e-3), (0, 1e-3), (0, 0), (5, 0)];

    [TestCase(12, 5, DescentMethod.Auto)]
    [TestCase(120, 80, DescentMethod.Auto)]
    [TestCase(120, 80, DescentMethod.Sparse)]
    [TestCase(12, 2100, DescentMethod.Auto)]
    public void EachSolveIsOptimalForThePresentPenalties(int m, int n, DescentMethod method) => Harness.ForSeeds(2, random =>
    {
        (double[,] a, double[] b) = (Draw<T>.Rounded(random.Gaussian(m, n)), Draw<T>.Rounded(random.Gaussian(m)));
        double lower = random.Next(2) == 0 ? 0 : -1;
        var options = new NnlsOptions { Method = method };
        var nnls = new NnlsSolver<T>(m, n, options);
        NqpSolver<T>? nqp = n < m ? new(n, new() { Method = method }) : null;
        (Matrix<T>? p, T[] d) = (n < m ? GramOf(a).As<T>() : null, a.Transposed().Times(b).Times(-1).As<T>());
        (T[] x, T[] other, T[] weighted, Matrix<T> batch) = (new T[n], new T[n], new T[n], new(n, 3));
        nnls.SetMatrix(a.As<T>());

        // A ridge alone would make the support of a wide problem larger than its working set.
        foreach ((double l1, double l2) in Sequence.Where(penalty => n < m || penalty.L1 > 0 || penalty.L2 == 0))
        {
            var bounds = Bounds.AtLeast(T.CreateTruncating(lower));
            (nnls.L1, nnls.L2) = (l1, l2);
            Verify(a, b, l1, l2, lower, x, nnls.Solve(b.As<T>(), x, bounds));
            Verify(a, b, l1 / 4, l2 / 4, lower, weighted, nnls.SolveWeighted(b.As<T>(), Vector(m, _ => 4).As<T>(), weighted, bounds), objectiveUnit: 4);
            NnlsResult all = nnls.SolveBatch(Table(m, 3, (i, _) => b[i]).As<T>(), batch, bounds);
            Verify(a, b, l1, l2, lower, batch.Column(2).ToArray(), all, objectiveUnit: 3);
            if (nqp is not null)
            {
                (nqp.L1, nqp.L2) = (l1, l2);
                NqpResult result = nqp.Solve(p!, d, other, bounds);
                Verify(a, b, l1, l2, lower, other, new() { Status = result.Status, Objective = result.Objective + b.Dot(b) / 2 });
            }
        }

        Assert.That((options.L1, nnls.L1), Is.EqualTo((0, 5)));
    });

    [Test]
    public void TheQrMethodFollowsTheRidgeWithoutAllocating()
    {
        double[,] a = Draw<T>.Rounded(Table(40, 14, (i, j) => Math.Pow(i / 39.0, j)));
        (T[] b, T[] x, double[] norms) = (new Random(1).Gaussian(40).As<T>(), new T[14], new double[3]);
        double[] ridges = [0, Runtime.Numbers.Epsilon<T>(), 0];
        var solver = new NnlsSolver<T>(40, 14);
        solver.SetMatrix(a.As<T>());
        solver.Solve(b, x, Bounds.Free<T>());
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int k = 0; k < 3; k++)
        {
            solver.L2 = ridges[k];
            Array.Clear(x);
            norms[k] = solver.Solve(b, x, Bounds.Free<T>()).ResidualNorm;
        }

        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        Assert.That(norms, Is.EqualTo(ridges.Select(l2 => Nnls.Solve<T>(a.As<T>(), b, new() { L2 = l2 }, Bounds.Free<T>()).Result.ResidualNorm)).Within(1e4 * accuracy).Percent);
    }

    [Test]
    public void ChangesAllocateNothing([Values(5, 80)] int n, [Values] bool isSparse)
    {
        double[,] a = Table(n + 9, n, (i, j) => i - j is >= 0 and < 4 ? 1 + i % 3 : 0);
        (Matrix<T> p, T[] b, T[] d, T[] x) = (GramOf(a).As<T>(), new Random(1).Gaussian(n + 9).As<T>(), new Random(2).Gaussian(n).As<T>(), new T[n]);
        (var nnls, var nqp) = (new NnlsSolver<T>(a.AsSparse<T>(), new() { Method = isSparse ? DescentMethod.Sparse : DescentMethod.Dense }), new NqpSolver<T>(n));
        nnls.Prepare();
        nqp.Prepare();
        (double L1, double L2)[] sequence = [.. Sequence];
        long before = GC.GetAllocatedBytesForCurrentThread();
        foreach ((double l1, double l2) in sequence)
        {
            (nnls.L1, nnls.L2, nqp.L1, nqp.L2) = (l1, l2, l1, l2);
            nnls.Solve(b, x);
            nqp.Solve(p, d, x);
        }

        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
    }

    [Test]
    public void APathFallsFromTheLeastPenaltyThatGivesZero([Values(0, -Infinity)] double lower, [Values] bool isSparse) => Harness.ForSeeds(4, random =>
    {
        (int m, int n, double l2, bool isPositive) = (random.Next(5, 150), random.Next(5, 300), random.Next(2), random.Next(2) == 0);
        double[,] a = Draw<T>.Rounded(random.Gaussian(m, n).Map(entry => isSparse && random.Next(8) > 0 ? 0 : isPositive ? Math.Abs(entry) : entry));
        double[] b = Draw<T>.Rounded(Vector(m, _ => 0.5 + random.Gaussian()));
        var bounds = Bounds.AtLeast(T.CreateTruncating(lower));
        NnlsPath<T> path = isSparse ? Nnls.SolvePath(a.AsSparse<T>(), b.As<T>(), 16, new() { L2 = l2 }, bounds)
            : Nnls.SolvePath<T>(a.Transposed().As<T>().Transpose(), b.As<T>(), 16, new() { L2 = l2 }, bounds);
        double first = a.Transposed().Times(b).Max(slope => lower == 0 ? slope : Math.Abs(slope));
        Assert.That(path.Penalties, Is.EqualTo(Vector(16, k => first * Math.Pow(10, -k / 5.0))).Within(1e-9).Percent);
        Assert.That(path.X.Column(0).ToArray(), Has.All.Zero);
        Assert.That(path.X.Column(1).ToArray(), Has.Some.Not.Zero);
        for (int k = 0; k < 16; k++)
        {
            Verify(a, b, path.Penalties[k], l2, lower, path.X.Column(k).ToArray(), path.ColumnResults[k]);
        }
    });

    [Test]
    public void APathThatIsCancelledRepeatsItsLastPoint()
    {
        using var stop = new CancellationTokenSource();
        var options = new NnlsOptions { Progress = progress => (progress.Iterations == 3 ? stop : null)?.Cancel() };
        NnlsPath<T> path = Nnls.SolvePath<T>(new T[,] { { T.One } }, [T.One], 5, options, cancellationToken: stop.Token);
        Assert.That(path.Result.Status, Is.EqualTo(SolverStatus.Cancelled));
        Assert.That(path.ColumnResults.Count(result => result.Status == SolverStatus.Converged), Is.EqualTo(3));
        Assert.That(path.X[0, 4], Is.EqualTo(path.X[0, 2]).And.Positive);
    }

    [Test]
    public void MisuseIsNamed()
    {
        (var solver, T[,] a, T[] b) = (new NnlsSolver<T>(1, 1, new() { L1 = 2 }), new T[1, 1], new T[1]);
        Assert.That(Harness.Refusal(() => solver.L1 = -1), Does.StartWith("L1 is -1"));
        Assert.That(Harness.Refusal(() => new NqpSolver<T>(1).L2 = double.NaN), Does.StartWith("L2 is NaN"));
        Assert.That(solver.L1, Is.EqualTo(2));
        Assert.That(Harness.Refusal(() => Nnls.SolvePath<T>(a, b, 0)), Does.StartWith("count is 0"));
        Assert.That(Harness.Refusal(() => Nnls.SolvePath<T>(a, b, 2, new() { L1 = 1 })), Does.Contain("L1 unset"));
        Assert.That(Harness.Refusal(() => Nnls.SolvePath<T>(a, b, 2, new() { SumToOne = true })), Does.Contain("SumToOne"));
        Assert.That(Harness.Refusal(() => Nnls.SolvePath<T>(a, [T.NaN], 2)), Does.StartWith("b[0] is NaN"));
    }

    /// <summary>The subgradient conditions of the elastic net, and its objective.</summary>
    private void Verify(double[,] a, double[] b, double l1, double l2, double lower, T[] point, NnlsResult result, double objectiveUnit = 1)
    {
        double[] x = point.Widened(), residual = a.Times(x).Minus(b), slopes = a.Transposed().Times(residual).Plus(x.Times(l2));
        double[] gradient = Vector(x.Length, j => slopes[j] + (x[j] == 0 ? Math.Clamp(-slopes[j], -l1, l1) : l1 * Math.Sign(x[j])));
        Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(Oracle.Violation(gradient, x, Vector(x.Length, _ => lower)), Is.LessThan(accuracy * (b.Dot(b) + Math.Sqrt(l2))));
        Assert.That(result.Objective / objectiveUnit, Is.EqualTo(residual.Dot(residual) / 2 + l1 * x.Sum(Math.Abs) + l2 * x.Dot(x) / 2).Within(accuracy * b.Dot(b)));
    }
}
