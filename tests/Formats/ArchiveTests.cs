using static Hpc.Formats.Tests.ArchiveSamples;

namespace Hpc.Formats.Tests;

public class ArchiveTests
{
    private static readonly double[,] Values = { { 1, 0, 2 }, { 0, 3, 0 } };
    private static readonly byte[] Dense = Variable("A", 6, [2, 3], Element(9, Doubles(1, 0, 0, 3, 2, 0)));

    private static readonly byte[] Sparse = Variable(
        "A", 5, [2, 3], Element(5, Integers(0, 1, 0, 9)), Element(5, Integers(0, 1, 2, 3)), Element(9, Doubles(1, 3, 2, 9)));

    private static readonly byte[] Text = Variable("note", 4, [1, 2], Element(16, [.. "hi"u8]));

    private static readonly byte[] Structure =
        Variable("s", 2, [1, 1], Element(5, Integers(4)), Element(1, [.. "who\0X\0\0\0"u8]), Text, Dense);

    private static readonly Dictionary<string, byte[]> Forms = new()
    {
        ["npz"] = Npz(("A", NpyFile("<f8", "(2, 3)", Doubles(1, 0, 2, 0, 3, 0))), ("names", NpyFile("|S1", "(1,)", [65]))),
        ["npz csr"] = SparseNpz("csr", Vector(2, 1, 3), ("indices", [2, 0, 1]), ("indptr", [0, 2, 3])),
        ["npz csc"] = SparseNpz("csc", Vector(1, 3, 2), ("indices", [0, 1, 0]), ("indptr", [0, 1, 2, 3])),
        ["npz coo"] = SparseNpz("coo", Vector(1, 1, 3, 1), ("row", [0, 0, 1, 0]), ("col", [2, 0, 1, 2])),
        ["npz dia"] = SparseNpz("dia", NpyFile("<f8", "(2, 3)", Doubles(1, 3, 9, 9, 9, 2)), ("offsets", [0, 2])),
        ["mat"] = Mat(Text, Dense),
        ["mat of bytes"] = Mat(Variable("A", 6, [2, 3], Element(2, [1, 0, 0, 3, 2, 0]))),
        ["mat sparse"] = Mat(Sparse),
        ["mat structure"] = Mat(Structure),
        ["mat compressed"] = Mat(Compressed(Dense)),
        ["mat compressed sparse"] = Mat(Compressed(Text), Compressed(Sparse)),
    };

    private static IEnumerable<string> Kinds => Forms.Keys;

    [TestCaseSource(nameof(Kinds))]
    public void EveryFormHoldsTheSameMatrix(string kind)
    {
        foreach (DataArray<double> array in new[] { Read(Forms[kind]), ReadPiped(Forms[kind]), Read(Gzip(Forms[kind])) })
        {
            Assert.That(array.AsMatrix().ToArray(), Is.EqualTo(Values));
            Assert.That(array.IsSparse, Is.EqualTo(kind.Contains("sparse") || kind.StartsWith("npz ", StringComparison.Ordinal)));
        }
    }

    [Test]
    public void BigEndianFilesReadAlike()
    {
        byte[] words = [.. Integers(14, 56, 6, 8, 6, 0, 5, 8, 1, 2, 0x10001, 'A' << 24, 5, 8, 7, 258).Chunk(4).SelectMany(Enumerable.Reverse)];
        Assert.That(Read([.. Mat()[..124], 1, 0, .. "MI"u8, .. words]).AsVector().ToArray(), Is.EqualTo(new[] { 7, 258 }));
    }

    [Test]
    public void SeveralArraysAreListedAndChosenByName()
    {
        byte[] cells = Variable("c", 1, [1, 2], Element(14, []), Variable("", 6, [1, 1, 2], Element(9, Doubles(5, 6))));
        byte[] file = Mat(Compressed(Structure), cells);
        DataArray<double> Named(string name) => DataFile.ReadArray<double>(new MemoryStream(file), name, "sample");
        Assert.That(Refusal(() => Read(file)), Does.Contain("2 arrays: 's.X' (2×3), 'c{2}' (1×1×2)"));
        Assert.That(Refusal(() => Named("s.who")), Does.Contain("no array of numbers named 's.who'"));
        Assert.That(Named("s.X").AsMatrix().ToArray(), Is.EqualTo(Values));
        Assert.That(Named("c{2}").AsTensor().Data.ToArray(), Is.EqualTo(new[] { 5, 6 }));
    }

    [Test]
    public void FieldsOfOneNameAreBothKept()
    {
        byte[] other = Variable("", 6, [1, 1], Element(9, Doubles(7)));
        byte[] file = Mat(Variable("s", 2, [1, 1], Element(5, Integers(4)), Element(1, [.. "X\0\0\0X\0\0\0"u8]), Dense, other));
        DataArray<double> Named(string name) => DataFile.ReadArray<double>(new MemoryStream(file), name, "sample");
        Assert.That(Named("s.X").AsMatrix().ToArray(), Is.EqualTo(Values));
        Assert.That(Named("s._1_X").AsVector().ToArray(), Is.EqualTo(new[] { 7 }));
    }

    [Test]
    public void RealFilesAreRead()
    {
        string path = RealData.Find("faces/swimmer.mat");
        DataArray<float> swimmer = DataFile.ReadArray<float>(path, DataFile.ListArrays(path)[0]);
        Assert.That(swimmer.AsTensor().Data.Length, Is.EqualTo(220 * 256));

        DataArray<double> counts = DataFile.ReadArray<double>(RealData.Find("counts/breast_sbs96.mat"), "originalGenomes");
        Assert.That(
            counts.AsTensor().Data.ToArray().Order(),
            Is.EqualTo(DataFile.Read<double>(RealData.Find("counts/breast_sbs96.tsv")).AsTensor().Data.ToArray().Order()));
    }

    [Test]
    public void WhatCannotBeReadIsNamed()
    {
        (byte[] File, string Cause)[] cases =
        [
            (Mat(Variable("z", 6 | 0x800, [1, 1], Element(9, Doubles(1)), Element(9, Doubles(2)))), "is complex"),
            (Mat(Text), "no array of numbers"),
            ([.. "MATLAB 7.3 MAT-file"u8, .. new byte[200]], "-v7"),
            (Npz(), "neither"),
            (SparseNpz("bsr", Vector(1)), "tocsr"),
            (SparseNpz("csr", Vector(1), ("indices", [3]), ("indptr", [0, 1, 1])), "do not fit"),
            (SparseNpz("csr", Vector(1), ("indices", [0]), ("indptr", [0, 1, 0])), "do not fit"),
        ];
        foreach ((byte[] file, string cause) in cases)
        {
            Assert.That(Refusal(() => Read(file)), Does.Contain(cause));
        }
    }

    [Test]
    public void AFalseClaimIsRefusedBeforeAllocating()
    {
        byte[] boast = Variable("A", 6, [20_000, 20_000], Integers(9, unchecked((int)3_200_000_000)));
        byte[] longMember = [.. Forms["npz"]];
        Integers(int.MaxValue).CopyTo(longMember, longMember.AsSpan().IndexOf("PK\u0001\u0002"u8) + 24);
        byte[][] files =
        [
            Mat(boast), Mat(Compressed(boast)), longMember, Npz(("A", NpyFile("<f8", "(20000, 20000)", Doubles(1)))),
            Mat(Variable("A", 5, [2_000_000_000, 1], Element(5, Integers(0)), Element(5, Integers(0, 1)), Element(9, Doubles(1)))),
        ];
        foreach (byte[] file in files)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.That(Refusal(() => Read(file)), Does.Match("truncated|limit"));
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(4 << 20));
        }
    }

    [TestCaseSource(nameof(Kinds))]
    public void ACutAnywhereIsRefused(string kind)
    {
        for (int length = 129; length < Forms[kind].Length - 7; length++)
        {
            Refusal(() => Read(Forms[kind][..length]));
        }
    }

    [TestCaseSource(nameof(Kinds))]
    public void AMutatedFileIsReadOrRefusedByName(string kind)
    {
        bool hasChecksums = kind == "npz" || kind.Contains("compressed");
        ReadMutations(Forms[kind], count: 1000, read: file =>
        {
            DataArray<double> array = Read(file);
            if (hasChecksums && array.Shape is [2, 3])
            {
                Assert.That(array.AsMatrix().ToArray(), Is.EqualTo(Values));
            }
        });
    }

    private static byte[] Vector(params double[] values) => NpyFile("<f8", $"({values.Length},)", Doubles(values));
}
