namespace Hpc.Solvers.Tests;

/// <summary>Least squares with linear constraints, against planted answers and against the QP of its normal equations.</summary>
[TestFixture(typeof(double), 1e-9, 1e8)]
[TestFixture(typeof(float), 2e-4, 1e3)]
public class LeastSquaresTests<T>(double accuracy, double heaviest)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void WeightedRowsCostNoAccuracy([Values(0, 0.25, 0.5, 0.6, 0.75, 1)] double power, [Values] bool isSparse) => Harness.ForSeeds(12, random =>
    {
        int n = random.Next(3, 45);
        (Problem problem, double[] answer) = Plant(random, n + 6 + random.Next(3) * n, n, random.Next(1, n), Math.Pow(heaviest, power));
        QpSolution<T> solution = problem.Solve(isSparse);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.X.Widened(), Is.EqualTo(answer).Within(isSparse ? 10 * accuracy : accuracy));
    });

    /// <summary>The heavy rows cannot be met, and must not disturb the variables that they do not use.</summary>
    [Test]
    public void HeavyRowsThatConflictWithTheLimitsComeFirst() => Harness.ForSeeds(10, random =>
    {
        int n = random.Next(4, 20);
        double[] target = Draw<T>.Rounded(random.Gaussian(n));
        double[,] a = Table(n + 1, n, (i, j) => i == n ? (j < 2 ? heaviest : 0) : i == j ? 1 : 0);
        var problem = new Problem(a, [.. target, 5 * heaviest], Table(1, n, (_, j) => j < 2 ? 1 : 0), [-Infinity], [1]);
        QpSolution<T> solution = problem.Solve(isSparse: false);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.X.Widened()[2..], Is.EqualTo(target[2..].Select(entry => Math.Max(entry, 0))).Within(accuracy));
        Assert.That(solution.X.Widened()[..2].Sum(), Is.EqualTo(1).Within(accuracy));
    });

    [Test]
    public void AnyShapeAndRankAgreesWithTheQp([Values] bool isSparse) => Harness.ForSeeds(60, random =>
    {
        (int m, int n, int rows, int rank) = (random.Next(14), random.Next(1, 10), random.Next(8), random.Next(1, 12));
        double[,] Whole(int height, int width) => Table(height, width, (_, _) => random.Next(-2, 3));
        (double[,] a, double[,] c, double[] b) = (Whole(m, rank).Times(Whole(rank, n)), Whole(rows, n), Draw<T>.Rounded(random.Gaussian(m)));
        double[] lower = Vector(rows, _ => random.Next(-4, 2)), upper = Vector(rows, i => random.Next(3) == 0 ? Infinity : lower[i] + random.Next(4));
        var problem = new Problem(a, b, c, lower, upper);
        QpSolution<T> solution = problem.Solve(isSparse);
        QpResult expected = Qp.Solve<double>(GramOf(a), a.Transposed().Times(b).Times(-1), c, new Bounds<double>(lower, upper)).Result;
        Assert.That(solution.Result.Status, Is.EqualTo(expected.Status).And.AnyOf(SolverStatus.Converged, SolverStatus.Infeasible));
        if (expected.Status == SolverStatus.Infeasible)
        {
            double[] v = solution.Certificate.Widened();
            Assert.That(c.Transposed().Times(v), Has.All.GreaterThan(-accuracy));
            Assert.That(Sum(rows, i => v[i] == 0 ? 0 : v[i] * (v[i] > 0 ? upper[i] : lower[i])), Is.Negative);
            return;
        }

        double[] residual = a.Times(solution.X.Widened()).Minus(b);
        double[] gradient = a.Transposed().Times(residual).Plus(c.Transposed().Times(solution.Y.Widened())).Plus(solution.Z.Widened());
        Assert.That(solution.Result.Objective, Is.EqualTo(expected.Objective + b.Dot(b) / 2).Within(100 * accuracy * (1 + residual.Dot(residual))));
        Assert.That(solution.Result.Objective, Is.EqualTo(residual.Dot(residual) / 2).Within(1e-9 * (1 + residual.Dot(residual))));
        Assert.That(gradient.Largest(), Is.LessThan(100 * accuracy * (1 + solution.Y.Widened().Largest())));
    });

    [Test]
    public void UnitsAndOrderDoNotMatter([Values(0, 1)] double power) => Harness.ForSeeds(10, random =>
    {
        (Problem p, double[] answer) = Plant(random, 30, 12, 8, Math.Pow(heaviest, power));
        (double[] units, double scale) = (Vector(12, _ => Math.ScaleB(1, random.Next(-20, 21))), Math.ScaleB(1, random.Next(-20, 21)));
        Problem changed = p with { A = Table(30, 12, (i, j) => p.A[29 - i, j] * units[j] * scale), B = Vector(30, i => p.B[29 - i] * scale), C = Table(8, 12, (i, j) => p.C[i, j] * units[j]) };
        QpSolution<T> solution = changed.Solve(isSparse: false);
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.X.Widened().Zip(units, (x, unit) => x * unit), Is.EqualTo(answer).Within(accuracy));
    });

    [Test]
    public void ColumnsThatAreDependentToRoundingGiveAModestAnswer() => Harness.ForSeeds(10, random =>
    {
        (double[,] basis, double[] b) = (random.Gaussian(40, 4), random.Gaussian(40));
        double[,] a = basis.Times(random.Gaussian(4, 7));
        QpSolution<double> solution = LeastSquares.Solve<double>(a, b, new double[0, 7], default, bounds: Bounds.Free<double>());
        Assert.That(solution.Result.Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(solution.Result.Objective, Is.EqualTo(Nnls.Solve<double>(basis, b, bounds: Bounds.Free<double>()).Result.Objective).Within(1e-8));
    });

    [Test]
    public void AReusedSolverFollowsChangingConditionsWithoutAllocating([Values(10, 150)] int n)
    {
        var random = new Random(n);
        (var solver, var x, var y) = (new LeastSquaresSolver<T>(n + 20, n, n / 2), new T[n], new T[n / 2]);
        solver.Prepare();
        foreach (double power in (double[])[0, 1, 1, 0.4, 0])
        {
            (Problem p, double[] answer) = Plant(random, n + 20, n, n / 2, Math.Pow(heaviest, power));
            (Matrix<T> a, T[] b, Matrix<T> c, T[] lower, T[] upper) = (p.A.As<T>(), p.B.As<T>(), p.C.As<T>(), p.Lower.As<T>(), p.Upper.As<T>());
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.SetMatrices(a, c);
            SolverStatus status = solver.Solve(b, new(lower, upper), x, y).Status;
            Assert.That((GC.GetAllocatedBytesForCurrentThread() - before, status, solver.BoundMultipliers.Length), Is.EqualTo((0, SolverStatus.Converged, n)));
            Assert.That(x.Widened(), Is.EqualTo(answer).Within(accuracy));
        }
    }

    [Test]
    public void ASparseSolverTakesANewPattern()
    {
        SparseMatrix<T> none = new double[0, 2].AsSparse<T>();
        (var solver, var x) = (new LeastSquaresSolver<T>(new double[,] { { 1, 0 }, { 0, 1 } }.AsSparse<T>(), none), new T[2]);
        solver.SetMatrices(new double[,] { { 0, 2 }, { 4, 0 } }.AsSparse<T>(), none);
        solver.Solve([T.One, T.One], default, x, []);
        Assert.That(x.Widened(), Is.EqualTo([0.25, 0.5]).Within(accuracy));
    }

    [Test]
    public void ProgressReportsTheSquares([Values(0, 0.5, 1)] double power)
    {
        (Problem p, _) = Plant(new Random(1), 30, 12, 8, Math.Pow(heaviest, power));
        double last = 0;
        QpResult result = p.Solve(isSparse: false, new() { Progress = progress => last = progress.Objective }).Result;
        Assert.That(last, Is.EqualTo(result.Objective).Within(1).Percent);
    }

    [Test]
    public void MisuseIsNamedAndChangesNothing()
    {
        (var solver, T[,] a, T[,] c, T[] b, T[] x, T[] y) = (new LeastSquaresSolver<T>(3, 2, 1), new T[3, 2], new T[1, 2], new T[3], [T.One, T.One], [T.One]);
        Assert.That(() => solver.Solve(b, default, x, y), Throws.InvalidOperationException);
        solver.SetMatrices(a, c);
        Assert.That(Harness.Refusal(() => solver.SetMatrices(a, a)), Does.StartWith("c "));
        Assert.That(Harness.Refusal(() => solver.SetMatrices(a, new T[,] { { T.One, T.NaN } })), Does.StartWith("c[0, 1] is NaN"));
        Assert.That(Harness.Refusal(() => solver.Solve([T.One, T.NaN, T.One], default, x, y)), Does.StartWith("b[1] is NaN"));
        Assert.That(Harness.Refusal(() => solver.Solve(b, new(T.One, T.Zero), x, y)), Does.StartWith("rows[0] runs"));
        Assert.That(Harness.Refusal(() => solver.Solve(b, default, x, x.AsSpan(1))), Does.Contain("overlap"));
        Assert.That(Harness.Refusal(() => LeastSquares.Solve<T>(a, x, c, default)), Does.StartWith("b "));
        Assert.That(Harness.Refusal(() => LeastSquares.Solve<T>(a, b, c, default, new() { Triangle = true })), Does.Contain("Triangle"));
        Assert.That(Harness.Refusal(() => _ = new LeastSquaresSolver<T>(1, 1, 1, new() { AbsoluteTolerance = 1 })), Does.Contain("AbsoluteTolerance"));
        Assert.That(x.Concat(y), Has.All.EqualTo(T.One));
    }

    /// <summary>Up to a third as many rows as variables are heavy. The first row of C is what makes the answer optimal.</summary>
    private static (Problem Problem, double[] Answer) Plant(Random random, int m, int n, int rows, double weight)
    {
        int heavy = random.Next(1, n / 3 + 1);
        double[] weights = Vector(m, i => i % 3 == 1 && i / 3 < heavy ? weight : 1), x = Vector(n, _ => random.Next(5) == 0 ? 0 : 0.1 + random.NextDouble());
        double[] residual = Vector(m, i => random.Gaussian() / weights[i]), y = Vector(rows, i => i > 0 && random.Next(4) == 0 ? random.Gaussian() : 0);
        (double[,] a, double[,] others) = (Table(m, n, (i, _) => weights[i] * random.Gaussian()), random.Gaussian(rows, n));
        double[] gradient = a.Transposed().Times(residual).Plus(others.Transposed().Times(y));
        double[,] c = Table(rows, n, (i, j) => i > 0 ? others[i, j] : (x[j] == 0 ? 0.1 + random.NextDouble() : 0) - gradient[j]);
        (double[] values, y[0]) = (c.Times(x), 1);
        return (new(a, a.Times(x).Minus(residual), c, Vector(rows, i => values[i] - (y[i] < 0 ? 0 : 1)), Vector(rows, i => values[i] + (y[i] > 0 ? 0 : 1))), x);
    }

    private sealed record Problem(double[,] A, double[] B, double[,] C, double[] Lower, double[] Upper)
    {
        public QpSolution<T> Solve(bool isSparse, QpOptions? options = null) => isSparse
            ? LeastSquares.Solve(A.Transposed().AsSparse<T>().Transpose(), B.As<T>(), C.AsSparse<T>(), new(Lower.As<T>(), Upper.As<T>()), options)
            : LeastSquares.Solve<T>(A.As<T>(), B.As<T>(), C.Transposed().As<T>().Transpose(), new(Lower.As<T>(), Upper.As<T>()), options);
    }
}
