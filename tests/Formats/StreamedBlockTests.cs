namespace Hpc.Formats.Tests;

public class StreamedBlockTests
{
    private string _folder = "";

    [SetUp]
    public void CreateFolder() => _folder = Directory.CreateTempSubdirectory("hpc-test-").FullName;

    [TearDown]
    public void DeleteFolder() => Directory.Delete(_folder, recursive: true);

    /// <summary>Doubles are mapped and bytes are converted. The file is mostly a hole, which takes no time to write.</summary>
    [Test]
    public void ALargeFileIsCutIntoBlocksThatMakeUpTheMatrix([Values] bool fortran, [Values("<f8", "|u1")] string type)
    {
        const int Rows = 33, Step = 9973;
        (int columns, int size) = (type == "<f8" && !fortran ? 2_100_001 : 520_001, type == "<f8" ? 8 : 1);
        string path = Save(NpyFile($"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': ({Rows}, {columns}), }}".PadRight(117), []));
        using (FileStream file = File.OpenWrite(path))
        {
            file.SetLength(128 + (long)Rows * columns * size);
            for (long j = 0; j < columns; j += Step)
            {
                file.Position = 128 + size * (fortran ? j % Rows + Rows * j : columns * (j % Rows) + j);
                file.Write(size == 8 ? Doubles(1 + j / Step) : [(byte)(1 + j / Step)]);
            }
        }

        using var blocks = DataFile.OpenBlocks<double>([path]);
        Assert.That((blocks.Rows, blocks.Count > 1, Enumerable.Range(0, blocks.Count).Sum(blocks.ColumnsOf)), Is.EqualTo((Rows, true, columns)));
        foreach (int index in new[] { 0, 1, 2, 0, 2, 2, 1 }.Select(index => index % blocks.Count))
        {
            int first = Enumerable.Range(0, index).Sum(blocks.ColumnsOf);
            ReadOnlyMatrixView<double> block = blocks.Read(index).Dense;
            for (int j = (first + Step - 1) / Step * Step; j < first + block.Columns; j += Step)
            {
                Assert.That((block[j % Rows, j - first], block[(j + 1) % Rows, j - first]), Is.EqualTo((1.0 + j / Step, 0.0)));
            }
        }
    }

    [Test]
    public void FilesOfEveryKindStandSideBySide()
    {
        byte[] vector = NpyFile("<f8", "(2,)", Doubles(1, 2));
        using var blocks = DataFile.OpenBlocks<float>(
            [Save(vector), Save(Gzip(vector)), Save([.. "3;4\n5;6"u8]), Save(Mtx("matrix coordinate real general|2 1 1|2 1 7"))]);
        float[] Entries(int index) => [.. (blocks.Read(index).Sparse?.ToDense().ToArray() ?? blocks.Read(index).Dense.ToArray()).Cast<float>()];
        Assert.That(Enumerable.Range(0, 6).SelectMany(index => Entries(index % 4)), Is.EqualTo(new[] { 1, 2, 1, 2, 3, 4, 5, 6, 0, 7, 1, 2, 1, 2 }));
        Assert.That(blocks.Read(3).Sparse, Is.Not.Null);
    }

    [Test]
    public void FaultsNameTheirFile()
    {
        byte[] column = NpyFile("<f8", "(2,)", Doubles(1, 1e300));
        string good = Save(column), cut = Save(column[..^1]), tall = Save([.. "1\n2\n3"u8]);
        string Refusal<TError>(Action read) where TError : Exception => Assert.Throws<TError>(() => read())!.Message;
        Assert.That(Refusal<InvalidDataException>(() => DataFile.OpenBlocks<double>([good, cut])), Does.StartWith($"{cut}: The file is truncated"));
        Assert.That(Refusal<InvalidDataException>(() => DataFile.OpenBlocks<double>([good, tall])), Does.StartWith($"{tall}: There are 3 rows, but {good} has 2"));
        using var single = DataFile.OpenBlocks<float>([good]);
        Assert.That(Refusal<InvalidDataException>(() => single.Read(0)), Does.StartWith($"{good}, entry [1]: 1E+300 is too large"));
        using var changed = DataFile.OpenBlocks<double>([tall]);
        File.AppendAllText(tall, "4");
        Assert.That(Refusal<IOException>(() => changed.Read(0)), Does.StartWith($"{tall}: The file was changed"));
    }

    private string Save(byte[] content)
    {
        string path = Path.Combine(_folder, Path.GetRandomFileName());
        File.WriteAllBytes(path, content);
        return path;
    }
}
