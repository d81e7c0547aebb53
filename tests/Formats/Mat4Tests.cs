namespace Hpc.Formats.Tests;

/// <summary>MATLAB files of version 4.</summary>
public class Mat4Tests
{
    private static readonly byte[] Mixed =
        [.. Variable(51, 1, 2, "t", [72, 105]), .. Variable(2, 3, 3, "S", Doubles(2, 1, 2, 1, 3, 3, 5, 7, 0))];

    [Test]
    public void ASparseMatrixIsReadAndTextIsSkipped() =>
        Assert.That(Read(Mixed).AsSparse().ToDense().ToArray(), Is.EqualTo(new double[,] { { 0, 0, 7 }, { 5, 0, 0 } }));

    [Test]
    public void BigEndianIntegersAreRead() =>
        Assert.That(Read(Variable(1030, 1, 2, "v", [1, 0, 255, 255])).AsVector().ToArray(), Is.EqualTo(new[] { 256, -1 }));

    [Test]
    public void AComplexOrOverlongMatrixIsRefused()
    {
        Assert.That(Refusal(() => Read(Variable(0, 1, 1, "z", Doubles(1, 2), isComplex: 1))), Does.Contain("complex"));
        Assert.That(Refusal(() => Read(Variable(0, 20_000, 20_000, "X", Doubles(1)))), Does.Contain("truncated"));
    }

    [Test]
    public void AMutatedFileIsReadOrRefusedByName() => ReadMutations(Mixed, file => Read(file));

    private static byte[] Variable(int type, int rows, int columns, string name, byte[] data, int isComplex = 0) =>
    [
        .. new[] { type, rows, columns, isComplex, 2 }.SelectMany(word => type >= 1000 ? Enumerable.Reverse(BitConverter.GetBytes(word)) : BitConverter.GetBytes(word)),
        (byte)name[0], 0, .. data,
    ];
}
