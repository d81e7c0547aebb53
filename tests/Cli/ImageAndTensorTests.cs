using System.Buffers.Binary;
using System.Text.Json;

namespace Hpc.Cli.Tests;

/// <summary>Cubes and their maps, and the flags of sparse and signed tensors.</summary>
public class ImageAndTensorTests : ToolFixture
{
    /// <summary>Two rows of three pixels. Each mixes the spectra (4, 1) and (0, 2).</summary>
    private static readonly double[,,] Cube = { { { 4, 1 }, { 2, 1.5 }, { 0, 2 } }, { { 1, 1.75 }, { 3, 1.25 }, { 4, 1 } } };

    private static readonly double[] SharesOfTheFirst = [1, 0.5, 0, 0.25, 0.75, 1];

    [Test]
    public void ACubeInEitherLayoutIsUnmixedAndMapped([Values] bool isRowMajor)
    {
        string path = Path.Combine(Folder, "cube.npy");
        double[] byColumns = [.. Enumerable.Range(0, 12).Select(at => Cube[at % 2, at / 2 % 3, at / 6])];
        Npy.Write<double>(path, isRowMajor ? Cube : new ReadOnlyTensorView<double>(byColumns, [2, 3, 2], isRowMajor: false));
        Outcome outcome = Solve(["nmf", path, "--rank", "2", "--separable", "--sum-to-one"]);
        (double[,] w, double[,] h) = (WrittenMatrix("w"), WrittenMatrix("h"));
        Assert.That(Enumerable.Range(0, 6).Select(j => h[w[0, 0] > 1 ? 0 : 1, j]), Is.EqualTo(SharesOfTheFirst).Within(1e-9));
        Assert.That(outcome["notes"][0].GetString(), Does.Contain("2×3 pixels with 2 bands"));
        Assert.That(MapWidth(), Is.GreaterThan(2 * 390));
    }

    [Test]
    public void NnlsMapsACubeOrAMatrixOfPixels()
    {
        string library = TextFile("band,grass,soil|a,4,0|b,1,2");
        Solve(["nnls", library, Tensor(Cube)]);
        Assert.That(WrittenMatrix("x").Cast<double>().Take(6), Is.EqualTo(SharesOfTheFirst).Within(1e-9));
        byte[] ofCube = File.ReadAllBytes(Path.Combine(Out, "abundances.png"));
        string byColumns = Matrix(new double[,] { { 4, 1, 2, 3, 0, 4 }, { 1, 1.75, 1.5, 1.25, 2, 1 } });
        Solve(["nnls", library, byColumns, "--image-shape", "2x3"]);
        Assert.That(File.ReadAllBytes(Path.Combine(Out, "abundances.png")), Is.EqualTo(ofCube));
        Solve(["nnls", TextFile("band,trees,soil|a,4,0|b,1,2"), Tensor(Cube)]);
        Assert.That(File.ReadAllBytes(Path.Combine(Out, "abundances.png")), Is.Not.EqualTo(ofCube), "The names are drawn");
    }

    [Test]
    public void FlagsThatCannotGoTogetherAreRefusedWithTheReason()
    {
        (string cube, string m) = (Tensor(Cube), Matrix(new double[,] { { 1, 2 }, { 3, 4 } }));
        Assert.That(Refusal("nmf", cube, "--rank", "2", "--image-shape", "2x3"), Does.Contain("a shape of its own"));
        Assert.That(Refusal("nmf", m, "--rank", "2", "--sum-to-one", "--normalize"), Does.Contain("whose sums it would change"));
        Assert.That(Refusal("nmf", m, "--separable", "--init-w", m), Does.Contain("chooses W itself"));
        Assert.That(Refusal("nmf", m, "--rank", "2", "--separable", "--starts", "2"), Does.StartWith("--separable does not iterate"));
        Assert.That(Refusal("nnls", m, m, "--image-shape", "3x3"), Does.Contain("B has 2 columns"));
        Assert.That(Refusal("cp", cube, "--rank", "1", "--signed", "0", "--loss", "kl"), Does.StartWith("--signed needs"));
        Assert.That(Refusal("cp", cube, "--rank", "1", "--l2", "3=1"), Does.Contain("modes 0 to 2"));
        Assert.That(Refusal("cp", m, "--rank", "1", "--biases"), Does.Contain("needs --signed 0,1"));
        Assert.That(Refusal("rank", cube, "--separable"), Does.Contain("cannot be used with a tensor"));
        Assert.That(Refusal("rank", m, "--signed", "0"), Does.Contain("cannot be used with a matrix"));
    }

    [Test]
    public void AFrosttFileIsATensor()
    {
        Solve(["cp", Path.Combine(AppContext.BaseDirectory, "reported", "counts.tns"), "--rank", "2", "--loss", "kl", "--l1", "0.01", "--l1", "2=0.1"]);
        Assert.That(Enumerable.Range(0, 3).Select(mode => WrittenMatrix($"factor{mode}").GetLength(0)), Is.EqualTo(new[] { 30, 40, 50 }));
    }

    [Test]
    public void TheRankOfATensorShowsCoreConsistency()
    {
        string path = Tensor(new double[,,] { { { 1, 2 }, { 2, 4 } }, { { 3, 6 }, { 6, 12 } } });
        JsonElement first = Solve(["rank", path])["ranks"][0];
        Assert.That(first.GetProperty("coreConsistency").GetDouble(), Is.EqualTo(100).Within(1e-3));
        Assert.That(Run("rank", path).Output, Does.Contain("core consistency").And.Match(@"(?m)^ +1 .*recommended"));
    }

    /// <summary>The command of the recipe, on as many viewers, films and ratings as MovieLens-100k, and as much noise.</summary>
    [Test]
    [Category("Slow")]
    public void TheRatingsRecipeBeatsRowAndColumnMeans([Values(0, 1)] int seed)
    {
        const int Viewers = 943, Films = 1682, Tastes = 5;
        var random = new Random(seed);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        double[][] Traits(int count) => [.. Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, Tastes + 1).Select(_ => Normal()).ToArray())];
        (double[][] u, double[][] v) = (Traits(Viewers), Traits(Films));
        double Rating(int i, int j) => Math.Clamp(Math.Round(3.55 + 0.42 * u[i][0] + 0.5 * v[j][0] + 0.18 * u[i].Zip(v[j], (a, b) => a * b).Skip(1).Sum() + 0.85 * Normal()), 1, 5);
        int Skewed(int count) => (int)(count * Math.Pow(random.NextDouble(), 2));
        (int I, int J, double Value)[] all = [.. Enumerable.Range(0, 130_000).Select(_ => (I: Skewed(Viewers), J: Skewed(Films))).Distinct().Take(100_000).Select(at => (at.I, at.J, Rating(at.I, at.J)))];
        (int I, int J, double Value)[] known = all[..80_000];
        double Error(Func<int, int, double> predict) => Math.Sqrt(all[80_000..].Average(each => Math.Pow(predict(each.I, each.J) - each.Value, 2)));

        (double mean, double[] ofViewer, double[] ofFilm) = (known.Average(each => each.Value), new double[Viewers], new double[Films]);
        for (int round = 0; round < 5; round++)
        {
            known.GroupBy(each => each.I).ToList().ForEach(row => ofViewer[row.Key] = row.Average(each => each.Value - mean - ofFilm[each.J]));
            known.GroupBy(each => each.J).ToList().ForEach(column => ofFilm[column.Key] = column.Average(each => each.Value - mean - ofViewer[each.I]));
        }

        string path = Coordinates($"{Viewers} {Films} {known.Length}|{string.Join('|', known.Select(each => $"{each.I + 1} {each.J + 1} {each.Value}"))}");
        Solve(["cp", path, "--rank", "10", "--unlisted", "missing", "--signed", "0,1", "--biases", "--l2", "15", "--seed", $"{seed}"]);
        (double[,] left, double[,] right) = (WrittenMatrix("factor0"), WrittenMatrix("factor1"));
        Assert.That(Error((i, j) => Enumerable.Range(0, 13).Sum(k => left[i, k] * right[j, k])), Is.LessThan(0.99 * Error((i, j) => mean + ofViewer[i] + ofFilm[j])));
    }

    private int MapWidth() => BinaryPrimitives.ReadInt32BigEndian(File.ReadAllBytes(Path.Combine(Out, "abundances.png")).AsSpan(16));
}
