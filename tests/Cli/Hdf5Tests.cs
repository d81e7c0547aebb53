using System.IO.Compression;

namespace Hpc.Cli.Tests;

/// <summary>The files are those of hdf5/make.py.</summary>
public class Hdf5Tests : ToolFixture
{
    private static readonly double[,] M = { { 1, 0, 2 }, { 0, 3, 4 } };
    private static readonly string[] Genes = ["CD4", "β-actin"], Cells = ["c1", "c2", "c3"];

    [Test]
    public void EveryLayoutGivesTheSameMatrix(
        [Values("one.h5", "one.h5:/M", "plain.h5:types/f2", "plain.h5:types/f4", "plain.h5:types/i2", "plain.h5:types/u8", "plain.h5:soft", "plain.h5:gzip",
            "plain.h5:checksummed", "plain.h5:roomy", "plain.h5:tall", "plain.h5:free",
            "kinds.mat:s.M", "kinds.mat:runs{1}", "kinds.mat:sparse")] string source) =>
        Assert.That(Read(source).AsMatrix().ToArray(), Is.EqualTo(M));

    [Test]
    public void SingleCellDataHasAColumnForEachCellAndItsNames(
        [Values("sparse.h5ad", "sparse.h5ad:layers/csc", "sparse.h5ad:layers/dense", "dense.h5ad", "old.h5ad", "10x-v2.h5", "10x-v3.h5")] string source)
    {
        Assert.That(Read(source).AsMatrix().ToArray(), Is.EqualTo(M));
        Outcome outcome = Solve(["nmf", Sample(source), "--rank", "1", "--format", "csv"]);
        Assert.That(outcome["notes"][0].GetString(), Does.Contain("2 genes × 3 cells"));
        Assert.That(WrittenCsv("w").RowLabels, Is.EqualTo(Genes));
        Assert.That(WrittenCsv("h").ColumnLabels, Is.EqualTo(Cells));
    }

    [Test]
    public void RawCountsHaveTheirOwnGenes() => Assert.That(Read("dense.h5ad:raw/X").RowLabels, Is.EqualTo(new[] { "raw gene" }));

    [Test]
    public void WeightsMeetTheirEntriesInEitherCompression()
    {
        string weights = Matrix(new double[,] { { 1, 2, 3 }, { 4, 5, 6 } });
        double Objective(string source) => Solve(["nmf", Sample(source), "--rank", "1", "--weights", weights, "--unlisted", "missing", "--l2-w", "1", "--l2-h", "1"]).Number("objective");
        Assert.That(Objective("sparse.h5ad:layers/csc"), Is.EqualTo(Objective("sparse.h5ad")));
    }

    [Test]
    public void OtherShapesTypesAndFiltersAreReadAsH5pyReadsThem()
    {
        Assert.That(Read("kinds.h5:bool").AsMatrix().ToArray(), Is.EqualTo(new double[,] { { 1, 0, 1 }, { 0, 1, 1 } }));
        Assert.That(Read("plain.h5:partial").AsMatrix().ToArray(), Is.EqualTo(new double[,] { { 1, 0, 2 }, { 7, 7, 7 } }));
        Assert.That(Read("plain.h5:cube").AsTensor().Data.ToArray(), Is.EqualTo(Enumerable.Range(0, 24)));
        uint[] mixed = [.. Enumerable.Range(0, 128).Select(k => k < 64 ? (uint)k % 2 : unchecked((uint)(k - 63) * 2654435761))];
        Assert.That(Read("plain.h5:lzf").AsVector().ToArray(), Is.EqualTo(mixed));
        Assert.That(Read("plain.h5:lzf-shuffled").AsVector().ToArray(), Is.EqualTo(mixed));
        Assert.That(Read("one.h5").Notes, Has.One.Contain("2×3, as h5py shows it"));
    }

    [TestCase("links.h5:external", "a link to another file, 'one.h5', which is not followed")]
    [TestCase("links.h5:virtual", "is virtual, or is stored in another file")]
    [TestCase("links.h5:stored", "is virtual, or is stored in another file")]
    [TestCase("plain.h5:zstd", "the filter 'zstd' (number 32015)")]
    [TestCase("kinds.h5:complex", "is complex")]
    [TestCase("plain.h5:complex", "a format too new to be read")]
    [TestCase("plain.h5:wide", "a format too new to be read")]
    [TestCase("plain.h5:unwritten", "too short for 20000×20000")]
    [TestCase("links.h5:loop", "no array of numbers named 'loop'")]
    [TestCase("kinds.mat", "3 arrays: 'runs{1}' (2×3), 's.M' (2×3), 'sparse' (2×3)")]
    public void WhatCannotBeReadIsNamed(string source, string cause) => Assert.That(Refusal("nmf", Sample(source), "--rank", "1"), Does.Contain(cause));

    [Test]
    public void ALinkIsNotFollowedEvenIfItsFileIsAtHand()
    {
        File.Copy(Sample("one.h5"), Path.Combine(Folder, "one.h5"));
        using var process = Start(["nmf", Sample("links.h5:external"), "--rank", "1"], ("HDF5_EXT_PREFIX", Folder));
        Assert.That(Finish(process).Error, Does.Contain("not followed"));
    }

    [Test]
    public void AFolderFromTenXIsReadWithItsNames([Values("", "GSM1_")] string prefix, [Values] bool streams)
    {
        string folder = Directory.CreateDirectory(Path.Combine(Folder, "filtered")).FullName;
        void Write(string name, string text)
        {
            using var file = new StreamWriter(new GZipStream(File.Create(Path.Combine(folder, $"{prefix}{name}.gz")), CompressionLevel.Fastest));
            file.Write(text.Replace('|', '\n'));
        }

        Write("matrix.mtx", "%%MatrixMarket matrix coordinate integer general|2 3 2|1 1 1|2 3 4|");
        Write("features.tsv", "E1\tCD4\tGene Expression|E2\tβ-actin\tGene Expression|");
        Assert.That(Refusal("nmf", folder, "--rank", "1"), Does.Contain("exactly one barcodes.tsv"));
        Write("barcodes.tsv", "c1|c2|");
        Assert.That(Refusal("nmf", folder, "--rank", "1"), Does.Contain("2 names").And.Contain("3 columns"));
        Write("barcodes.tsv", "c1|c2|c3|");
        Solve(["nmf", folder, "--rank", "2", "--format", "csv", .. streams ? ["--stream"] : Array.Empty<string>()]);
        Assert.That(WrittenCsv("w").RowLabels, Is.EqualTo(Genes));
        Assert.That(WrittenCsv("h").ColumnLabels, Is.EqualTo(Cells));
    }

    /// <summary>HDF5 has no checksum by default, so a changed file may be read as other numbers.</summary>
    [Test]
    [Category("Slow")]
    public void AMutatedFileIsReadOrRefusedByName([Values("one.h5", "plain.h5:gzip", "kinds.mat:sparse", "sparse.h5ad", "dense.h5ad", "10x-v3.h5")] string source)
    {
        (byte[] original, string path, var random) = (File.ReadAllBytes(Sample(source.Split(':')[0])), Path.Combine(Folder, source), new Random(2012));
        int[] used = [.. Enumerable.Range(1, original.Length - 1).Where(at => original[at] != 0 || original[at - 1] != 0)];
        int refusals = 0;
        for (int trial = 0; trial < (int.TryParse(Environment.GetEnvironmentVariable("HPC_EFFORT"), out int effort) ? effort : 1) * 60; trial++)
        {
            byte[] file = [.. original];
            file[used[random.Next(used.Length)]] = (byte)random.Next(256);
            File.WriteAllBytes(Path.Combine(Folder, source.Split(':')[0]), trial % 10 == 0 ? original[..random.Next(9, used[^1])] : file);
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                DataArray<double> array = new InputFiles(new()).Read<double>(path);
                Assert.That(trial % 10 != 0 || array.AsMatrix().ToArray().Cast<double>().SequenceEqual(M.Cast<double>()), "A cut file was misread");
            }
            catch (BadInputException refusal)
            {
                Assert.That(refusal.Message, Does.StartWith(Folder));
                refusals++;

                // PureHDF reserves whatever a length claims, and fails before it touches that memory.
                before = refusal.Message.Contains("truncated or corrupt") ? GC.GetAllocatedBytesForCurrentThread() : before;
            }

            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(256 << 20), $"Trial {trial}");
        }

        Assert.That(refusals, Is.Positive);
    }

    private static string Sample(string source) => Path.Combine(AppContext.BaseDirectory, "hdf5", source);

    private static DataArray<double> Read(string source) => new InputFiles(new()).Read<double>(Sample(source));
}
