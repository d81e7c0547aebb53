namespace Hpc.Cli.Tests;

public class QuadraticCommandTests : ToolFixture
{
    private string Identity => Matrix(new double[,] { { 1, 0 }, { 0, 1 } });

    // Without other flags, each of these moves x as near to (3, −1) as it can.
    private string[] Nearest(string command) => [command, Identity, command == "nqp" ? Vector(-3, 1) : Vector(3, -1)];

    [TestCase("", 3, 0)]
    [TestCase("--rule cyclic --no-exact-finish --absolute-tolerance 1e-12", 3, 0)]
    [TestCase("--rule random --seed -4 --repeat 3", 3, 0)]
    [TestCase("--lower -inf", 3, -1)]
    [TestCase("--lower -0.5 --upper 2", 2, -0.5)]
    [TestCase("--l1 1", 2, 0)]
    [TestCase("--l2 2", 1, 0)]
    [TestCase("--sum-to-one --lower=-Infinity", 2.5, -1.5)]
    [TestCase("--precision f32 --time-limit 1e300 --max-iterations 1e6", 3, 0)]
    public void FlagsReachNqpAndNnls(string flags, double first, double second)
    {
        foreach (string command in new[] { "nqp", "nnls" })
        {
            Solve([.. Nearest(command), .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
            Assert.That(WrittenVector("x"), Is.EqualTo(new[] { first, second }).Within(1e-6));
        }
    }

    [Test]
    public void BoundsComeFromAFileBesideANumber()
    {
        Outcome outcome = Solve([.. Nearest("nqp"), "--lower", Vector(double.NegativeInfinity, 1), "--upper", "2"]);
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 2.0, 1 }));
        Assert.That(outcome.Number("objective"), Is.EqualTo(-2.5).Within(1e-12));
    }

    [Test]
    public void ALimitExitsWithOneAndStillWrites()
    {
        Solve([.. Nearest("nqp"), "--max-iterations", "0", "--lower", "1"], "iteration-limit");
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 1.0, 1 }));
        Solve([.. Nearest("nqp"), "--time-limit", "0"], "time-limit");
        Solve(["nqp", Matrix(new double[,] { { -1 } }), Vector(-1)], "non-convex");
        Solve(["nqp", Matrix(new double[,] { { 0 } }), Vector(-1)], "unbounded");
    }

    [Test]
    public void NnlsTakesAVectorWhicheverWayItLies()
    {
        foreach (string b in new[] { Matrix(new double[,] { { 3, -4 } }), Matrix(new double[,] { { 3 }, { -4 } }) })
        {
            Assert.That(Solve(["nnls", Identity, b]).Number("residualNorm"), Is.EqualTo(4).Within(1e-12));
            Assert.That(WrittenVector("x"), Is.EqualTo(new[] { 3.0, 0 }).Within(1e-12));
        }
    }

    [Test]
    public void NnlsSolvesEveryColumn()
    {
        Solve(["nnls", Identity, Matrix(new double[,] { { 1, -2, 3 }, { 4, 5, -6 } })]);
        Assert.That(WrittenMatrix("x"), Is.EqualTo(new double[,] { { 1, 0, 3 }, { 4, 5, 0 } }).Within(1e-12));
        Solve(["nnls", Matrix(new double[,] { { 2 } }), Matrix(new double[,] { { 2, 4 } })]);
        Assert.That(WrittenMatrix("x"), Is.EqualTo(new double[,] { { 1, 2 } }).Within(1e-12));
    }

    [TestCase("illc1033", 1939.5961839397)]
    [TestCase("well1850", 1648.1788976963)]
    public void NnlsGivesTheKnownResidual(string name, double residual)
    {
        Outcome outcome = Solve(["nnls", RealData.Find($"nnls/{name}.mtx.gz"), RealData.Find($"nnls/{name}_rhs1.mtx.gz")]);
        Assert.That(outcome.Number("residualNorm"), Is.EqualTo(residual).Within(1e-9 * residual));
    }

    [TestCase("", 1, 0, 2)]
    [TestCase("--lower -inf", 2.5, -1.5, 0.5)]
    [TestCase("--penalty 2 --inner-tolerance 1e-10 --absolute-tolerance 1e-8 --no-exact-finish", 1, 0, 2)]
    public void QpWritesThePointAndItsMultiplier(string flags, double first, double second, double multiplier)
    {
        Outcome outcome = Solve(
            ["qp", Identity, Vector(-3, 1), Vector(1, 1), Vector(1), .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
        Assert.That(WrittenVector("x"), Is.EqualTo(new[] { first, second }).Within(1e-6));
        Assert.That(WrittenVector("y"), Is.EqualTo(new[] { multiplier }).Within(1e-6));
        Assert.That(
            new[] { "primalResidual", "dualResidual", "complementarity" }.Select(outcome.Number),
            Is.All.LessThan(1e-7));
        Assert.That(Directory.GetFiles(Out), Has.Length.EqualTo(3));
    }

    [TestCase("--row-upper 1", 2.5, -1.5, 0.5)]
    [TestCase("--row-lower 4", 4, 0, -1)]
    [TestCase("--row-lower -5 --row-upper 5", 3, -1, 0)]
    public void QpTakesLimitsOnItsRowsInAnyStorage(string flags, double first, double second, double multiplier)
    {
        foreach (string q in new[] { Identity, Coordinates("2 2 2|1 1 1|2 2 1") })
        {
            foreach (string a in new[] { Vector(1, 1), Coordinates("1 2 2|1 1 1|1 2 1") })
            {
                Solve(["qp", q, Vector(-3, 1), a, "--lower", "-inf", .. flags.Split(' ')]);
                Assert.That(WrittenVector("x").Concat(WrittenVector("y")), Is.EqualTo(new[] { first, second, multiplier }).Within(1e-8));
            }
        }
    }

    [Test]
    public void RowLimitsThatMakeNoSenseAreRefused()
    {
        string[] problem = ["qp", Identity, Vector(-3, 1), Identity];
        string three = Vector(1, 2, 3);
        Assert.That(Refusal(problem), Does.Contain("give --row-lower or --row-upper"));
        Assert.That(Refusal([.. problem, Vector(1, 1), "--row-upper", "1"]), Does.StartWith("--row-upper cannot be used with b"));
        Assert.That(Refusal([.. problem, "--row-upper", three]), Is.EqualTo($"{three}: --row-upper has 3 entries, but Ax has 2."));
        Assert.That(Refusal([.. problem, "--row-lower", "2", "--row-upper", "1"]), Does.StartWith("--row-lower 2 --row-upper 1: Ax[0] runs from 2 to 1"));
        Assert.That(Refusal([.. problem, "--row-upper", "1", "--method", "interior-point", "--penalty", "1"]), Does.Contain("--penalty").And.Contain("--method"));
    }

    [Test]
    public void TheRouteIsNamedAndCanBeForced()
    {
        foreach (string method in new[] { "augmented-lagrangian", "dual-active-set", "interior-point" })
        {
            Assert.That(Solve(["qp", Identity, Vector(-3, 1), Vector(1, 1), Vector(1), "--method", method]).Text("method"), Is.EqualTo(method));
        }

        Assert.That(Solve(["nnls", Identity, Vector(3, -4)]).Text("method"), Is.EqualTo("dense"));
        Assert.That(Solve(["nnls", Identity, Vector(3, -4), "--method", "sparse"]).Text("method"), Is.EqualTo("sparse"));
    }

    [Test]
    public void SparseFilesStaySparse()
    {
        // Expanded, the matrix would take 300 GiB.
        const int N = 200_000;
        string doubling = Coordinates($"{N} {N} {N}|" + string.Join('|', Enumerable.Range(1, N).Select(i => $"{i} {i} 2")));
        string signs = Vector([.. Enumerable.Range(0, N).Select(i => i % 2 * 4 - 2.0)]);
        Assert.That(Solve(["nnls", doubling, signs]).Number("objective"), Is.EqualTo(N).Within(1e-6));
        Assert.That(Solve(["nqp", doubling, signs]).Number("objective"), Is.EqualTo(-N / 2).Within(1e-6));
        Assert.That(Solve(["qp", doubling, signs, doubling, "--row-upper", "1"]).Number("objective"), Is.EqualTo(-0.375 * N).Within(1e-6));
    }

    [Test]
    public void AnInfeasibleQpWritesItsCertificate()
    {
        Solve(["qp", Identity, Vector(0, 0), Vector(1, 1), Vector(-1)], "infeasible");
        Assert.That(WrittenVector("certificate"), Has.Length.EqualTo(1).And.All.Positive);
    }
}
