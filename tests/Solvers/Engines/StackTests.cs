namespace Hpc.Solvers.Tests;

/// <summary>NNLS and NQP problems that have a matrix each.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class StackTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static double Accuracy => typeof(T) == typeof(double) ? 1e-9 : 2e-3;

    [TestCaseSource(typeof(Harness), nameof(Harness.InstructionSets))]
    public void EachAnswerIsThatOfTheSingleSolver(InstructionSet set) => Harness.ForSeeds(40, random =>
    {
        int n = random.Next(1, 20), m = 2 * n + random.Next(1, 30), count = random.Next(1, 40);
        (double[][,] a, double[][] b) = Draw(random, count, m, n);
        var options = new NnlsOptions { InstructionSet = set, SumToOne = random.Next(3) == 0, L1 = random.Next(2) * 0.1, L2 = random.Next(2) * 0.1 };
        T upper = T.CreateTruncating(random.Next(3) switch { 0 => Infinity, 1 => 1, _ => 1.5 / n });
        (double[][,] p, double[][] d) = NormalEquations(a, b);
        (var squares, var quadratics) = (new ProblemStack<T>(a, b, random.Next(2) == 0), new ProblemStack<T>(p, d, random.Next(2) == 0));
        NnlsResult[] results = squares.Solve(new NnlsStackSolver<T>(m, n, options), new(T.Zero, upper));
        NqpResult[] others = quadratics.Solve(
            new NqpStackSolver<T>(n, new() { InstructionSet = set, SumToOne = options.SumToOne, L1 = options.L1, L2 = options.L2 }), new(T.Zero, upper));
        for (int k = 0; k < count; k++)
        {
            (T[] x, NnlsResult expected) = Nnls.Solve<T>(a[k].As<T>(), b[k].As<T>(), options, new(T.Zero, upper));
            Assert.That((results[k].Status, others[k].Status), Is.EqualTo((SolverStatus.Converged, SolverStatus.Converged)));
            Assert.That(squares.Answer(k), Is.EqualTo(x.Widened()).Within(Accuracy));
            Assert.That(quadratics.Answer(k), Is.EqualTo(x.Widened()).Within(Accuracy));
            Assert.That(results[k].Objective, Is.EqualTo(expected.Objective).Within(Accuracy * m));
            Assert.That(results[k].ResidualNorm, Is.EqualTo(expected.ResidualNorm).Within(Accuracy * m));
            Assert.That(others[k].Objective + b[k].Dot(b[k]) / 2, Is.EqualTo(expected.Objective).Within(Accuracy * m));
        }
    });

    /// <summary>A lane counts at most two iterations, and a cold single solve of these counts more.</summary>
    [Test]
    public void OrdinaryProblemsStayInTheLanes([Values("plain", "exact", "zero", "vertex", "missing")] string kind)
    {
        var random = new Random(1);
        (double[][,] a, double[][] b) = Draw(random, 200, 24, 8);
        for (int k = 0; k < b.Length; k++)
        {
            b[k] = kind switch
            {
                "exact" => a[k].Times(Vector(8, _ => 0.5 + random.NextDouble())),
                "zero" => new double[24],
                "vertex" => a[k].Column(k % 8).Times(9),
                "missing" => Vector(24, i => i == k % 24 ? double.NaN : b[k][i]),
                _ => b[k],
            };
        }

        var stack = new ProblemStack<T>(a, b);
        var solver = new NnlsStackSolver<T>(24, 8, new() { SumToOne = kind == "vertex", AllowMissing = kind == "missing" });
        stack.StartAt(Vector(8, _ => 0.125));
        NnlsResult[] results = stack.Solve(solver, new(T.Zero, kind == "vertex" ? T.One : T.PositiveInfinity));
        Assert.That(results.Count(result => result is { Status: SolverStatus.Converged, Iterations: 1 or 2 }), Is.AtLeast(196));
        Assert.That(stack.Output.Widened(), Has.All.InRange(0, kind == "vertex" ? 1 : kind == "zero" ? 0 : 9));
    }

    [Test]
    public void ABadProblemHasItsOwnStatusAndChangesNoBitOfTheOthers()
    {
        (double[][,] p, double[][] d) = NormalEquations(Draw(new Random(2), 70, 12, 4));
        var solver = new NqpStackSolver<T>(4);
        var clean = new ProblemStack<T>(p, d);
        NqpResult[] before = clean.Solve(solver);
        (p[3], d[3]) = (Table(4, 4, (i, j) => i == j ? 1 : -2), [-1, -1, -1, -1]);
        (p[17], d[17]) = (new double[4, 4], [1, -1, 1, 1]);
        (p[40], d[40]) = (Table(4, 4, (_, _) => 1), [-1, -1, -1, -1]);
        (p[41], d[41]) = (p[41].Map(entry => 1e30 * entry), d[41].Times(1e30));
        var mixed = new ProblemStack<T>(p, d);
        var after = new NqpResult[70];
        NqpResult total = solver.Solve(mixed.Matrices, mixed.Vectors, mixed.X, results: after);

        Assert.That((total.Status, after[3].Status, after[17].Status), Is.EqualTo((SolverStatus.NonConvex, SolverStatus.NonConvex, SolverStatus.Unbounded)));
        Assert.That((after[40].Status, after[41].Status), Is.EqualTo((SolverStatus.Converged, SolverStatus.Converged)));
        Assert.That(mixed.Answer(40).Sum(), Is.EqualTo(1).Within(Accuracy));
        Assert.That(mixed.Answer(41), Is.EqualTo(clean.Answer(41)).Within(Accuracy));
        foreach (int k in Enumerable.Range(0, 70).Except([3, 17, 40, 41]))
        {
            Assert.That(after[k], Is.EqualTo(before[k]));
            Assert.That(mixed.Answer(k), Is.EqualTo(clean.Answer(k)));
        }
    }

    /// <summary>Some of these need refinement or a pass over their data, which their neighbours then run through too.</summary>
    [Test]
    public void TheOrderOfTheProblemsChangesNoBit() => Harness.ForSeeds(10, random =>
    {
        (double[][,] a, double[][] b) = Draw(random, 50, 9, 5);
        for (int k = 0; k < 50; k += 1 + random.Next(12))
        {
            (double[,] plain, double gap) = (a[k], Math.Pow(10, -5 * random.NextDouble()));
            a[k] = Table(9, 5, (i, j) => j == 4 ? plain[i, 0] + gap * plain[i, 4] : plain[i, j]);
            b[k] = random.Next(2) == 0 ? a[k].Times([1, 0, 2, 0, 1]) : b[k];
        }

        int[] order = [.. Enumerable.Range(0, 50)];
        random.Shuffle(order);
        var solver = new NnlsStackSolver<T>(9, 5);
        (ProblemStack<T> given, ProblemStack<T> shuffled) = (new(a, b), new([.. order.Select(k => a[k])], [.. order.Select(k => b[k])]));
        NnlsResult[] results = given.Solve(solver);
        Assert.That(shuffled.Solve(solver), Is.EqualTo(order.Select(k => results[k])));
        Assert.That(Enumerable.Range(0, 50).Select(shuffled.Answer), Is.EqualTo(order.Select(given.Answer)));
    });

    [Test]
    public void AnInterruptedSolveLeavesFeasibleStarts()
    {
        (double[][,] a, double[][] b) = Draw(new Random(3), 5, 6, 2);
        var stack = new ProblemStack<T>(a, b);
        stack.StartAt([-1, 3]);
        NnlsResult[] results = stack.Solve(new NnlsStackSolver<T>(6, 2) { TimeLimit = TimeSpan.Zero });
        Assert.That(results.Select(result => (result.Status, result.Objective)), Has.All.EqualTo((SolverStatus.TimeLimit, double.NaN)));
        Assert.That(stack.Answer(4), Is.EqualTo((double[])[0, 3]));
    }

    [Test]
    public void EmptyShapesConverge([Values(0, 3)] int count, [Values(0, 2)] int m, [Values(0, 2)] int n)
    {
        var x = new T[count, n];
        Assert.That(new NnlsStackSolver<T>(m, n).Solve(new T[count, m, n], new T[count, m], x).Status, Is.EqualTo(SolverStatus.Converged));
        Assert.That(new NqpStackSolver<T>(n).Solve(new T[count, n, n], new T[count, n], x).Status, Is.EqualTo(SolverStatus.Converged));
    }

    [Test]
    public void MisuseNamesTheEntryAndLeavesXAlone([Values] bool isRowMajor)
    {
        string Refusal(Action<double[][,], double[][]> spoil, bool isQuadratic)
        {
            (double[][,] a, double[][] b) = NormalEquations(Draw(new Random(4), 7, 6, 3));
            spoil(a, b);
            var stack = new ProblemStack<T>(a, b, isRowMajor);
            string message = Harness.Refusal(() => _ = isQuadratic ? stack.Solve(new NqpStackSolver<T>(3)).Length : stack.Solve(new NnlsStackSolver<T>(3, 3)).Length);
            Assert.That(stack.Output.Widened(), Has.All.Zero);
            return message;
        }

        Assert.That(Refusal((a, _) => a[6][1, 2] = double.NaN, false), Does.StartWith("a[6, 1, 2] is NaN"));
        Assert.That(Refusal((_, b) => b[5][2] = double.NaN, false), Does.StartWith("b[5, 2] is NaN").And.Contain("AllowMissing"));
        Assert.That(Refusal((_, d) => d[4][0] = double.NaN, true), Does.StartWith("d[4, 0] is NaN"));
        Assert.That(Refusal((p, _) => (p[6][2, 0], p[6][0, 2]) = (1, 2), true), Does.StartWith("p[6] is not symmetric: p[6, 2, 0] is 1 but p[6, 0, 2] is 2."));

        var solver = new NnlsStackSolver<T>(4, 3);
        var square = new T[2, 4];
        Assert.That(Harness.Refusal(() => solver.Solve(new T[2, 3, 4], new T[2, 4], new T[2, 3])), Does.StartWith("a is 2×3×4, but must be k×4×3"));
        Assert.That(Harness.Refusal(() => solver.Solve(new T[2, 4, 3], new T[4, 2], new T[2, 3])), Does.StartWith("b is 4×2, but must be 2×4"));
        Assert.That(Harness.Refusal(() => solver.Solve(new T[2, 4, 3], new T[2, 4], new T[3, 3])), Does.StartWith("x is 3×3, but must be 2×3"));
        Assert.That(Harness.Refusal(() => solver.Solve(new T[2, 4, 3], new T[2, 4], new T[2, 3], results: new NnlsResult[3])), Does.StartWith("results has 3"));
        Assert.That(Harness.Refusal(() => new NqpStackSolver<T>(4).Solve(new T[2, 4, 4], square, square)), Does.StartWith("x overlaps d"));
    }

    private static (double[][,] A, double[][] B) Draw(Random random, int count, int m, int n) =>
        ([.. Enumerable.Range(0, count).Select(_ => random.Gaussian(m, n))], [.. Enumerable.Range(0, count).Select(_ => random.Gaussian(m))]);

    private static (double[][,] P, double[][] D) NormalEquations((double[][,] A, double[][] B) problems) => NormalEquations(problems.A, problems.B);

    private static (double[][,] P, double[][] D) NormalEquations(double[][,] a, double[][] b) =>
        ([.. a.Select(GramOf)], [.. a.Zip(b, (matrix, side) => matrix.Transposed().Times(side).Times(-1))]);
}
