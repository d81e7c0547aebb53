namespace Hpc.Solvers.Tests;

/// <summary>Solvers that were made for a largest size, and are given smaller problems.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class ResizeTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static double Accuracy => typeof(T) == typeof(double) ? 1e-9 : 1e-3;

    [Test]
    public void AnNqpOfAnySizeGetsTheAnswerOfItsOwnSolver([Values(12, 80)] int most, [Values] bool sumToOne)
    {
        var options = new NqpOptions { SumToOne = sumToOne };
        var solver = new NqpSolver<T>(most, options);
        Harness.ForSeeds(40, random =>
        {
            int n = random.Next(sumToOne ? 1 : 0, most + 1);
            (double[,] p, T[] d, var x) = (GramOf(random.Gaussian(2 * n, n)), random.Gaussian(n).As<T>(), new T[n]);
            solver.Resize(n);
            NqpResult result = random.Next(4) == 0 ? solver.Solve(p.AsSparse<T>(), d, x) : solver.Solve(p.As<T>(), d, x);
            Assert.That(result.Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(x.Widened(), Is.EqualTo(Nqp.Solve<T>(p.As<T>(), d, options).X.Widened()).Within(Accuracy));
        });
    }

    [Test]
    public void AnNnlsOfAnyShapeGetsTheAnswerOfItsOwnSolver([Values(12, 80)] int most, [Values(0, 0.5)] double ridge)
    {
        var options = new NnlsOptions { L2 = ridge };
        var solver = new NnlsSolver<T>(3 * most, most, options);
        Harness.ForSeeds(40, random =>
        {
            int n = random.Next(most + 1), m = random.Next(2 * n, 3 * most + 1);
            (double[,] a, double[,] b, double[] weights) = (random.Gaussian(m, n), random.Gaussian(m, 3), Vector(m, _ => 0.5 + random.NextDouble()));
            (Matrix<T> batch, T[] single, T[] weighted) = (new(n, 3), new T[n], new T[n]);
            solver.Resize(m, n);
            solver.SetMatrix(a.As<T>());
            NnlsResult one = solver.Solve(b.Column(2).As<T>(), single), all = solver.SolveBatch(b.As<T>(), batch);
            solver.SolveWeighted(b.Column(0).As<T>(), weights.As<T>(), weighted);
            (T[] expected, NnlsResult alone) = Nnls.Solve<T>(a.As<T>(), b.Column(2).As<T>(), options);
            Assert.That((one.Status, all.Status), Is.EqualTo((SolverStatus.Converged, SolverStatus.Converged)));
            Assert.That(one.ResidualNorm, Is.EqualTo(alone.ResidualNorm).Within(Accuracy));
            Assert.That(single.Widened(), Is.EqualTo(expected.Widened()).Within(Accuracy));
            Assert.That(batch.Widened().Column(2), Is.EqualTo(expected.Widened()).Within(Accuracy));
            T[] scaled = Nnls.Solve<T>(Table(m, n, (i, j) => Math.Sqrt(weights[i]) * a[i, j]).As<T>(), Vector(m, i => Math.Sqrt(weights[i]) * b[i, 0]).As<T>(), options).X;
            Assert.That(weighted.Widened(), Is.EqualTo(scaled.Widened()).Within(Accuracy));
        });
    }

    [Test]
    public void AQpOfAnyShapeIsSolved([ValueSource(typeof(Harness), nameof(Harness.QpMethods))] QpMethod method)
    {
        var solver = new QpSolver<T>(20, 14, 20, new() { Method = method });
        Harness.ForSeeds(40, random =>
        {
            int n = random.Next(15), m = random.Next(Math.Min(2 * n, 21));
            var problem = PlantedQp.Create(random, GramOf(random.Gaussian(2 * n, n)), random.Gaussian(m / 2, n));
            (T[] x, T[] y) = (new T[n], new T[m / 2]);
            solver.Resize(y.Length, n);
            problem.SetMatrices(solver, sparse: random.Next(4) == 0);
            Assert.That(problem.Solve(solver, x, y).Status, Is.EqualTo(SolverStatus.Converged));
            Assert.That(x.Widened(), Is.EqualTo(problem.Answer).Within(100 * Accuracy));
        });
    }

    [Test]
    public void ChangesOfSizeAllocateNothing()
    {
        // The last columns repeat the first, so the larger problems leave the small kernels.
        double[,] plain = new Random(1).Gaussian(16, 6), table = Table(16, 8, (i, j) => plain[i, j % 6]);
        (Matrix<T> a, Matrix<T> p, T[] b) = (table.As<T>(), GramOf(table).As<T>(), Vector(16, i => Math.Cos(i)).As<T>());
        (T[] x, T[] y, T[] d) = (new T[8], new T[16], table.Transposed().Times(b.Widened()).As<T>());
        (NqpSolver<T> nqp, NnlsSolver<T> nnls, QpSolver<T> qp) = (new(8), new(16, 8), new(16, 8, 16));
        nqp.Prepare();
        nnls.Prepare();
        qp.Prepare();
        int converged = 0;
        long bytes = Harness.Allocated(() =>
        {
            for (int n = 0; n <= 8; n++)
            {
                nqp.Resize(n);
                nnls.Resize(n + 7, n);
                qp.Resize(n + 7, n);
                nnls.SetMatrix(a.View.Slice(0, 0, n + 7, n));
                qp.SetMatrices(p.View.Slice(0, 0, n, n), a.View.Slice(0, 0, n + 7, n));
                converged += nqp.Solve(p.View.Slice(0, 0, n, n), d.AsSpan(0, n), x.AsSpan(0, n)).Status == SolverStatus.Converged ? 1 : 0;
                converged += nnls.Solve(b.AsSpan(0, n + 7), x.AsSpan(0, n)).Status == SolverStatus.Converged ? 1 : 0;
                converged += qp.Solve(d.AsSpan(0, n), new Bounds<T>(-T.One, T.One), x.AsSpan(0, n), y.AsSpan(0, n + 7)).Status == SolverStatus.Converged ? 1 : 0;
            }
        });
        Assert.That((bytes, converged), Is.EqualTo((0, 3 * 9 * 3)));
    }

    [Test]
    public void MisuseIsRefused()
    {
        var (nnls, sparse) = (new NnlsSolver<T>(4, 3), new double[,] { { 1, 0 }, { 0, 1 } }.AsSparse<T>());
        Assert.That(Harness.Refusal(() => nnls.Resize(4, 5)), Does.Contain("columns is 5, but must be from 0 to 3"));
        Assert.That(Harness.Refusal(() => new NqpSolver<T>(2).Resize(-1)), Does.Contain("variables is -1"));
        Assert.That(Harness.Refusal(() => new QpSolver<T>(1, 2).Resize(2, 2)), Does.Contain("rows is 2"));
        Assert.That(() => new QpSolver<T>(sparse, sparse).Resize(1, 1), Throws.InvalidOperationException.With.Message.Contains("sparse pattern"));

        nnls.SetMatrix(new T[4, 3]);
        nnls.Resize(4, 2);
        Assert.That(() => nnls.Solve(new T[4], new T[2]), Throws.InvalidOperationException.With.Message.Contains("SetMatrix"));
        Assert.That(Harness.Refusal(() => nnls.SetMatrix(new T[4, 3])), Does.Contain("4×2"));
    }
}
