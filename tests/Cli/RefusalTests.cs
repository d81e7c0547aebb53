namespace Hpc.Cli.Tests;

public class RefusalTests : ToolFixture
{
    private string Square => Matrix(new double[,] { { 2, 1 }, { 1, 2 } });

    // M stands for a good 2×2 matrix, and v for a good vector of two entries.
    [TestCase("solve M", "There is no command 'solve'. See 'hpc --help'.")]
    [TestCase("nqp M", "The file d is not given.")]
    [TestCase("nqp M v v", "is one argument too many")]
    [TestCase("nqp --jsno M v", "There is no option '--jsno'. See 'hpc nqp --help'.")]
    [TestCase("nqp M v --rule best", "--rule is 'best', but must be one of greedy, cyclic, random.")]
    [TestCase("nqp M v --tolerance 1,5", "--tolerance is '1,5', but must be a finite number")]
    [TestCase("nqp M v --time-limit nan", "--time-limit is 'nan'")]
    [TestCase("nqp M v --max-iterations -1", "--max-iterations is '-1', but must be a whole number from 0")]
    [TestCase("nqp M v --out --json", "--out is '--json', but must be a path.")]
    [TestCase("qp M", "does not start a QPS file")]
    [TestCase("nqp M v --threads 0", "--threads is '0'")]
    [TestCase("nqp M v --repeat 1.5", "--repeat is '1.5'")]
    [TestCase("nqp M v --seed 1 --seed 2", "--seed")]
    [TestCase("nqp M v --upper -1", "--lower 0 --upper -1: x[0] runs from 0 to -1")]
    [TestCase("nqp M v --sum-to-one --no-exact-finish", "--sum-to-one needs the exact finish")]
    [TestCase("nqp M M", "a vector (one row or one column) is needed")]
    [TestCase("nqp M absent.npy", "absent.npy: There is no such file.")]
    [TestCase("qp M v", "was given 2")]
    [TestCase("qp M v M v --penalty 0", "--penalty is 0, but must be")]
    [TestCase("nmf M", "--rank")]
    [TestCase("nmf M --rank 0", "--rank is '0'")]
    [TestCase("nmf M --rank 2000000000", "GiB of memory")]
    [TestCase("nmf M --rank 1 --rule cyclic --inner-tolerance 1", "--inner-tolerance applies to greedy updates")]
    [TestCase("nmf M --rank 1 --fix-w 0", "--fix-w needs --init-w")]
    [TestCase("nmf M --init-w M --fix-w 0,2", "Component 2 cannot be fixed")]
    [TestCase("nmf M --init-w M --fix-w 0,,1", "a list such as")]
    [TestCase("nmf M --init-h M --init nndsvd", "--init cannot be used with --init-h")]
    [TestCase("nmf M --init-w M --rank 3", "W is 2×2, but must be 2×3.")]
    [TestCase("nmf M --transform M --rank 3", "W has 2 columns, but --rank is 3.")]
    [TestCase("nmf M --transform M --target-error 0.1", "--target-error cannot be used with --transform")]
    [TestCase("cp v --rank 1", "CP needs a tensor with two or more modes")]
    public void ABadLineIsRefused(string line, string cause)
    {
        string[] args = [.. line.Split(' ').Select(word => word switch { "M" => Square, "v" => Vector(1, 2), _ => word })];
        Assert.That(Refusal(args), Does.Contain(cause));
    }

    [Test]
    public void TheFileAtFaultIsNamed()
    {
        string skew = Matrix(new double[,] { { 1, 2 }, { -3, 1 } }), three = Vector(1, 2, 3), gap = Vector(1, double.NaN);
        Assert.That(Refusal("nqp", skew, Vector(1, 2)), Does.StartWith($"{skew}: P is not symmetric: P[1, 0] is -3"));
        Assert.That(Refusal("nnls", Square, three), Is.EqualTo($"{three}: B has 3 entries, but must have 2."));
        Assert.That(Refusal("qp", Square, gap, Square, Vector(1, 2)), Does.StartWith($"{gap}: c[1] is NaN."));
        Assert.That(
            Refusal("nqp", Square, Vector(1, 2), "--upper", three),
            Does.StartWith($"{three}: --upper has 3 entries"));
        Assert.That(Refusal("nmf", Square, "--init-h", skew), Does.StartWith($"{skew}: H[1, 0] is -3."));
    }

    [TestCase("nmf --rank 1 --triplets", "user,item,rating|ann,x,1|bob,y,NA|bob,x,2", " M[1, 1] is in row 'bob' and column 'y'.")]
    [TestCase("cp --rank 1", ",x,y|ann,1,NA|bob,2,3", " T[0, 1] is in row 'ann' and column 'y'.")]
    [TestCase("rank", "x,y|1,2|-3,4", " M[1, 0] is in column 'x'.")]
    [TestCase("nmf --rank 1", "1,2,5|-3,4,6", "set --allow-negative.")]
    public void AnEntryAtFaultIsNamedByItsLabels(string command, string table, string end) =>
        Assert.That(Refusal([.. command.Split(' '), TextFile(table)]), Does.EndWith(end));

    [Test]
    public void TheMendIsAFlag()
    {
        string negative = Vector(1, -1), gaps = Matrix(new[,] { { 1, double.NaN } });
        Assert.That(Refusal("nmf", negative, "--rank", "1"), Is.EqualTo(
            $"{negative}: M has 1 negative entry; the first is M[1, 0] = -1. If they are noise, set --allow-negative."));
        Assert.That(
            Refusal("cp", gaps, "--rank", "1"),
            Does.StartWith($"{gaps}: T[0, 1] is NaN").And.EndWith("--missing."));
        Assert.That(Refusal("nmf", Coordinates("2 2 1|1 1 1"), "--rank", "1", "--missing"), Does.Contain("are zeros"));
    }

    [Test]
    public void AProblemTooLargeToBeDenseSaysWhatItNeeds()
    {
        string huge = Coordinates("3000000 3000000 1|1 1 1"), one = Vector(1);
        string empty = Coordinates("3000000 1 0");
        Assert.That(Refusal("nqp", huge, empty, "--method", "dense"), Does.StartWith($"{huge}: A dense").And.Contain("GiB"));
        Assert.That(Refusal("qp", huge, empty, Coordinates("1 3000000 0"), one, "--method", "dual-active-set"), Does.StartWith($"{huge}: A dense QP").And.Contain("GiB"));
    }

    [Test]
    public void AnUnwritableFolderIsFoundBeforeTheSolverRuns()
    {
        // The solver would refuse this negative entry.
        string m = Vector(-1);
        Assert.That(
            Refusal("nmf", m, "--rank", "1", "--out", Path.Combine(m, "out")),
            Does.EndWith("is a file, not a folder."));
        Assert.That(
            Refusal("nmf", m, "--rank", "1", "--out", Path.Combine(Out, new string('x', 300))),
            Does.Contain("cannot be written"));
    }
}
