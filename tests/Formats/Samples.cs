using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using CsCheck;

namespace Hpc.Formats.Tests;

/// <summary>Builds small files in memory, without the library's own writer, and reads them.</summary>
internal static class Samples
{
    public static byte[] NpyFile(string type, string shape, byte[] data, bool fortran = false, byte version = 1) =>
        NpyFile($"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': {shape}, }}", data, version);

    public static byte[] NpyFile(string dictionary, byte[] data, byte version = 1)
    {
        byte[] text = Encoding.ASCII.GetBytes(dictionary + "\n");
        byte[] length = BitConverter.GetBytes(text.Length)[..(version == 1 ? 2 : 4)];
        return [0x93, .. "NUMPY"u8, version, 0, .. length, .. text, .. data];
    }

    public static byte[] Doubles(params double[] values) => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    /// <summary>A text file, with | for a line break.</summary>
    public static byte[] Lines(string text) => Encoding.UTF8.GetBytes(text.Replace('|', '\n'));

    /// <summary>A Matrix Market file from its <see cref="Lines"/> after the first word.</summary>
    public static byte[] Mtx(string text) => Lines($"%%MatrixMarket {text}|");

    /// <summary>Reads <see cref="Lines"/> of CSV.</summary>
    public static DataArray<double> Table(string text, CsvOptions? options = null) =>
        DataFile.Read<double>(new MemoryStream(Lines(text)), "sample", options);

    public static byte[] Gzip(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(content);
        }

        return packed.ToArray();
    }

    /// <summary>
    /// Reads copies of a file with a few bytes removed or inserted, the same on every run. A refusal must name the file.
    /// </summary>
    public static void ReadMutations(byte[] original, Action<byte[]> read, int count = 2000)
    {
        Gen<byte> character = Gen.OneOf(Gen.Byte, Gen.Char["0123456789 \n-.e,();#\""].Select(c => (byte)c));
        var edits = Gen.Select(Gen.Int[0, original.Length], Gen.Int[0, 2], character.Array[0, 2]).Array[1, 3];

        // CsCheck's own runner seeds only its first case, so the cases are drawn from one seeded stream.
        var random = new PCG(1, 2012);
        for (int trial = 0; trial < count; trial++)
        {
            byte[] file = original;
            foreach ((int position, int removed, byte[] inserted) in edits.Generate(random, null, out _))
            {
                file = [.. file.Take(position), .. inserted, .. file.Skip(position + removed)];
            }

            try
            {
                read(file);
            }
            catch (InvalidDataException refusal)
            {
                Assert.That(refusal.Message, Does.StartWith("sample"));
            }
        }
    }

    public static DataArray<double> Read(byte[] file) => DataFile.Read<double>(new MemoryStream(file), "sample");

    public static DataArray<float> ReadSingle(byte[] file) => DataFile.Read<float>(new MemoryStream(file), "sample");

    public static DataArray<double> ReadPiped(byte[] file) => DataFile.Read<double>(new Pipe(file), "sample");

    /// <summary>The message with which <paramref name="read"/> refuses a file, which must start with its name.</summary>
    public static string Refusal(Action read)
    {
        string message = Assert.Throws<InvalidDataException>(() => read())!.Message;
        Assert.That(message, Does.StartWith("sample"));
        return message;
    }

    /// <summary>A stream of unknown length that delivers one byte at a time.</summary>
    private sealed class Pipe(byte[] content) : MemoryStream(content)
    {
        public override bool CanSeek => false;

        public override int Read(byte[] buffer, int offset, int count) => base.Read(buffer, offset, Math.Min(count, 1));
    }
}
