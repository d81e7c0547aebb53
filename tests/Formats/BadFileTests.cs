namespace Hpc.Formats.Tests;

public class BadFileTests
{
    private static readonly Dictionary<string, byte[]> Valid = new()
    {
        ["npy"] = NpyFile("<f8", "(2, 3)", Doubles(1, 2, 3, 4, 5, 6)),
        ["npy 2"] = NpyFile(">i2", "(2, 1, 2)", [0, 1, 0, 2, 0, 3, 0, 4], fortran: true, version: 2),
        ["array"] = Mtx("matrix array real skew-symmetric|% note|3 3|1.5|-2e3|4"),
        ["coordinate"] = Mtx("matrix coordinate real symmetric|3 3 3|1 1 1.5|3 1 -2D3|3 2 4"),
        ["pattern"] = Mtx("vector coordinate pattern general|9 2|1|7"),
        ["csv"] = [.. "Title\n,a,\"b,c\"\nx,1.5,\"2,000\"\n# note\ny,NA,-4e2\n"u8],
        ["semicolons"] = [.. "sep=;\r\nid;2020;2021\r\n1;1,5;2.000\r\n2;;5%\r\n"u8],
        ["blanks"] = [.. "\"a\" \"b\"\n\"1\" 1 2\n\"2\" 3 4\n"u8],
        ["column"] = [.. "a long heading\n1,05\n\"\"\n2\n"u8],
    };

    private static IEnumerable<string> Kinds => Valid.Keys;

    private static IEnumerable<TestCaseData> Boasts =>
    [
        Boast("npy", NpyFile("<f8", "(20000, 20000)", Doubles(1)), "truncated"),
        Boast("cube", NpyFile("<f8", "(2000000000, 2000000000, 2000000000)", []), "truncated"),
        Boast("header", [0x93, .. "NUMPY"u8, 2, 0, 255, 255, 255, 127], "limit"),
        Boast("array", Mtx("matrix array real general|20000 20000|1"), "truncated"),
        Boast("entries", Mtx("matrix coordinate real general|9 9 400000000|1 1 1"), "truncated"),
        Boast("columns", Mtx("matrix coordinate real general|1 2000000000 1|1 1 1"), "limit"),
        Boast("rows", Mtx("vector coordinate real general|2000000000 1|1 1"), "limit"),
    ];

    [TestCaseSource(nameof(Boasts))]
    public void AFalseClaimIsRefusedBeforeAllocating(byte[] file, string cause)
    {
        foreach (Action read in new Action[] { () => Read(file), () => Read(Gzip(file)), () => ReadPiped(file) })
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            string message = Refusal(read);
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(4 << 20));
            Assert.That(message, Does.Contain(cause));
        }
    }

    [TestCaseSource(nameof(Kinds))]
    public void GzipCutAnywhereIsRefused(string kind)
    {
        byte[] packed = Gzip(Valid[kind]);
        for (int length = 2; length < packed.Length; length++)
        {
            Assert.That(Refusal(() => Read(packed[..length])), Does.Contain("gzip data is truncated"));
            Assert.That(Refusal(() => ReadPiped(packed[..length])), Does.Contain("gzip data is truncated"));
        }
    }

    [TestCaseSource(nameof(Kinds))]
    public void AWrongGzipChecksumIsRefused(string kind)
    {
        byte[] packed = Gzip(Valid[kind]);
        packed[^6] ^= 1;
        Assert.That(Refusal(() => ReadPiped(packed)), Does.Contain("gzip data is corrupt"));
    }

    [TestCaseSource(nameof(Kinds))]
    public void GzipInSeveralMembersOrWithPaddingIsValid(string kind)
    {
        byte[] file = Valid[kind];
        double[] expected = Read(file).AsTensor().Data.ToArray();
        foreach (byte[] packed in new byte[][] { [.. Gzip(file[..20]), .. Gzip(file[20..])], [.. Gzip(file), 0, 0, 0] })
        {
            Assert.That(Read(packed).AsTensor().Data.ToArray(), Is.EqualTo(expected));
            Assert.That(ReadPiped(packed).AsTensor().Data.ToArray(), Is.EqualTo(expected));
        }
    }

    [Test]
    public void NpyCutAnywhereIsRefused()
    {
        byte[] file = Valid["npy"];
        for (int length = 6; length < file.Length; length++)
        {
            Assert.That(Refusal(() => Read(file[..length])), Does.Contain("truncated"));
            Assert.That(Refusal(() => ReadPiped(file[..length])), Does.Contain("truncated"));
        }
    }

    [TestCase("", "empty")]
    [TestCase("504B0304", "zip archive")]
    [TestCase("425A6839314159265359", "bzip2")]
    [TestCase("504152311504", "Parquet")]
    [TestCase("580A0000000300", ".rds")]
    [TestCase("800495", "pickle")]
    [TestCase("894844460D0A1A0A", "only the hpc tool")]
    [TestCase("89504E47", "neither")]
    public void OtherFilesAreNamed(string hex, string cause) =>
        Assert.That(Refusal(() => Read(Convert.FromHexString(hex))), Does.Contain(cause));

    [Test]
    public void AnEndlessLineIsRefused() =>
        Assert.That(Refusal(() => Read(new byte[65 << 20])), Does.Contain("line 1: The line is past the limit"));

    [Test]
    public void AFolderIsNamed() => Assert.That(
        () => DataFile.Read<double>(Path.GetTempPath()), Throws.TypeOf<IOException>().With.Message.Contains("folder"));

    [Test]
    public void AMutatedFileIsReadOrRefusedByName([ValueSource(nameof(Kinds))] string kind, [Values] bool gzip)
    {
        byte[] original = gzip ? Gzip(Valid[kind]) : Valid[kind];
        ReadMutations(original, file =>
        {
            DataArray<double> array = Read(file);
            if (gzip)
            {
                Assert.That(array.AsTensor().Data.ToArray(), Is.EqualTo(Read(original).AsTensor().Data.ToArray()));
            }
        });
    }

    private static TestCaseData Boast(string name, byte[] file, string cause) =>
        new TestCaseData(file, cause).SetArgDisplayNames(name);
}
