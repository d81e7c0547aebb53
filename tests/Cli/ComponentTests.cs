using System.Buffers.Binary;
using System.IO.Compression;
using System.Text.Json;

namespace Hpc.Cli.Tests;

public class ComponentTests : ToolFixture
{
    [Test]
    public void ACommonWordYieldsToTheTellingOnes()
    {
        string w = Matrix(new double[,] { { 5, 5 }, { 4, 0 }, { 0, 3 } });
        string[] line = ["nmf", w, "--transform", w, "--row-labels", TextFile("the|goal\u001b[2J|vote|")];
        Assert.That(Terms(Solve(line)), Is.EqualTo(new string[][] { ["goal [2J", "the"], ["vote", "the"] }));
        Assert.That(Run([.. line, "--top", "1"]).Output, Does.Match(@"component 0 +goal \[2J\s+component 1 +vote\s"));
    }

    [Test]
    public void TheBbcArticlesFallIntoTheirFiveSections()
    {
        // Some random starts end in another local minimum, in which music and film split and business has no topic.
        string[][] topics = Terms(Solve(
        [
            "nmf", RealData.Find("text/bbc.mtx.gz"), "--rank", "5", "--init", "nndsvd",
            "--row-labels", RealData.Find("text/bbc.terms"),
        ]));
        string[] sections = ["labour", "film", "mobil", "game", "economi"];
        Assert.That(
            sections.Select(word => Array.FindIndex(topics, topic => topic.Contains(word))),
            Is.EquivalentTo(Enumerable.Range(0, 5)));
    }

    // The second pixel of a 2×3 image is below the first if columns come first, and beside it if rows do.
    [TestCase(false, 1, 0)]
    [TestCase(true, 0, 1)]
    public void ThePictureShowsEachPixelInItsPlace(bool byRows, int litRow, int litColumn)
    {
        string w = Vector(0, 7, 0, 0, 0, 0);
        Solve(["nmf", w, "--transform", w, "--image-shape", "2x3", .. byRows ? new[] { "--image-by-rows" } : []]);
        byte[,] picture = GreyPng(File.ReadAllBytes(Path.Combine(Out, "components.png")));
        for (int k = 0; k < 6; k++)
        {
            (int row, int column) = Math.DivRem(k, 3);
            Assert.That(
                picture[(2 * row + 1) * picture.GetLength(0) / 4, (2 * column + 1) * picture.GetLength(1) / 6],
                Is.EqualTo((row, column) == (litRow, litColumn) ? 255 : 0));
        }
    }

    [Test]
    public void WhatDoesNotFitMIsRefused()
    {
        string[] line = ["nmf", Matrix(new double[3, 4]), "--rank", "1"];
        Assert.That(Refusal([.. line, "--image-shape", "2x3"]), Does.Contain("M has 3 rows and 4 columns"));
        Assert.That(Refusal([.. line, "--image-shape", "3"]), Does.Contain("such as 19x19"));
        Assert.That(Refusal([.. line, "--row-labels", TextFile("a|b")]), Does.Contain("2 labels, but M has 3 rows"));
        Assert.That(Run([.. line, "--image-shape", "3x1"]).Error, Does.Contain("--image-shape needs --out"));
    }

    private static string[][] Terms(Outcome outcome) => outcome["topTerms"].Deserialize<string[][]>()!;

    /// <summary>Decodes a PNG that has 8-bit grey pixels in one data chunk.</summary>
    private static byte[,] GreyPng(byte[] file)
    {
        var pixels = new byte[
            BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(20)), BinaryPrimitives.ReadInt32BigEndian(file.AsSpan(16))];
        using var data = new ZLibStream(
            new MemoryStream(file[(file.AsSpan().IndexOf("IDAT"u8) + 4)..]), CompressionMode.Decompress);
        int At(int y, int x) => y < 0 || x < 0 ? 0 : pixels[y, x];
        for (int y = 0; y < pixels.GetLength(0); y++)
        {
            int filter = data.ReadByte();
            for (int x = 0; x < pixels.GetLength(1); x++)
            {
                int[] near = [At(y, x - 1), At(y - 1, x), At(y - 1, x - 1)];
                int[] predictions =
                    [0, near[0], near[1], (near[0] + near[1]) / 2, near.MinBy(v => Math.Abs(near[0] + near[1] - near[2] - v))];
                pixels[y, x] = (byte)(data.ReadByte() + predictions[filter]);
            }
        }

        return pixels;
    }
}
