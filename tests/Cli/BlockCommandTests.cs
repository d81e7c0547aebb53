using System.Diagnostics;

namespace Hpc.Cli.Tests;

public class BlockCommandTests : BlockFixture
{
    [Test]
    public void FilesSideBySideGiveTheWholeMatrixsFit([Values] bool isSparse, [Values("frobenius", "kl")] string loss, [Values] bool streams)
    {
        string[] flags = ["--rank", "3", "--loss", loss];
        Outcome whole = Solve(["nmf", .. Parts(isSparse, 0, Columns), .. flags]);
        Outcome parts = Solve(["nmf", .. Parts(isSparse, 0, 1, 26, 26, Columns), .. flags, .. streams ? ["--stream"] : Array.Empty<string>()]);
        Assert.That(parts.Number("objective"), Is.EqualTo(whole.Number("objective")).Within(0.01).Percent);
        Assert.That(ErrorOf(), Is.EqualTo(whole.Number("relativeError")).Within(0.1).Percent);
    }

    [Test]
    public void LabelsAreJoinedAndMustAgree()
    {
        string first = TextFile("gene,a,b|x,1,2|y,2,4"), second = TextFile("gene,c|x,3|y,6");
        Solve(["nmf", first, second, "--rank", "1", "--format", "csv", "--stream"]);
        Assert.That((WrittenCsv("w").RowLabels, WrittenCsv("h").ColumnLabels), Is.EqualTo((new[] { "x", "y" }, new[] { "a", "b", "c" })));
        Assert.That(Run("nmf", first, TextFile("gene,c|y,6|x,3"), "--rank", "1").Error, Does.Contain("different orders"));
    }

    [Test]
    public void RefusalsNameTheFileAndThePlaceInIt()
    {
        string good = Matrix(new double[2, 3]), bad = Matrix(new double[,] { { 1, 1 }, { 1, -2 } }), tall = Vector(1, 2, 3);
        Assert.That(Refusal("nmf", good, bad, "--rank", "1"), Does.StartWith($"{bad}: M has 1 negative entry; the first is M[1, 1] = -2"));
        Assert.That(Refusal("nmf", good, tall, "--rank", "1", "--stream"), Does.StartWith($"{tall}: There are 3 rows, but {good} has 2."));
        Assert.That(Refusal("nmf", good, "absent.npy", "--rank", "1"), Is.EqualTo("absent.npy: There is no such file."));
        Assert.That(Refusal("nmf", good, good, "--rank", "1", "--weights", good), Does.StartWith("--weights cannot be used with several files"));
        Assert.That(Refusal("nmf", good, good, "--init-h", good), Is.EqualTo($"{good}: H is 2×3, but must be 2×6."));
    }

    [Test]
    public void SavedFactorsGoWhenTheAnswerComes()
    {
        Solve(["nmf", .. Parts(false, 0, Columns), "--rank", "2", "--save-every", "0"]);
        Assert.That(Directory.GetFiles(Out).Select(Path.GetFileName), Is.EquivalentTo(new[] { "w.npy", "h.npy" }));
    }

    [Test]
    public void WithoutMpiTheMessageSaysWhatToInstall()
    {
        using Process process = Start(["nmf", Vector(1), "--rank", "1", "--mpi"], ("HPC_MPI_LIBRARY", Path.Combine(Folder, "none.so")));
        Outcome outcome = Finish(process);
        Assert.That((outcome.ExitCode, outcome.Error.Contains("apt install mpich", StringComparison.Ordinal)), Is.EqualTo((2, true)));
    }

    /// <summary>Bytes that become 640 MB of doubles. The tall row-major file is streamed by rows.</summary>
    [Test]
    [Category("Slow")]
    public void AFileLargerThanTheHeapStreams([Values(400, 200_000)] int rows, [Values] bool fortran)
    {
        (int columns, string path) = (80_000_000 / rows, Path.Combine(Folder, "large.npy"));
        byte[] header = System.Text.Encoding.ASCII.GetBytes($"{{'descr': '|u1', 'fortran_order': {fortran}, 'shape': ({rows}, {columns}), }}\n");
        byte[] entries = new byte[rows * columns];
        for (int k = 0; k < entries.Length; k++)
        {
            (int i, int j) = fortran ? (k % rows, k / rows) : (k / columns, k % columns);
            entries[k] = (byte)((1 + i % 7) * (1 + j % 11));
        }

        File.WriteAllBytes(path, [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. header, .. entries]);
        string known = Vector([.. Enumerable.Range(0, rows).Select(i => 1.0 + i % 7)]);
        using Process process = Start(["nmf", path, "--transform", known, "--stream", "--max-iterations", "1", "--out", Out], ("DOTNET_GCHeapHardLimit", "14000000"));
        Assert.That(Finish(process).Error, Is.Empty);
        Assert.That(WrittenMatrix("w").Cast<double>(), Is.EqualTo(Enumerable.Range(0, rows).Select(i => 1.0 + i % 7)));
        Assert.That(WrittenMatrix("h").Cast<double>(), Is.EqualTo(Enumerable.Range(0, columns).Select(j => 1.0 + j % 11)).Within(1e-9));
    }
}
