using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace Hpc.Formats.Tests;

/// <summary>Builds .npz and .mat files in memory.</summary>
internal static class ArchiveSamples
{
    public static byte[] Npz(params (string Name, byte[] Npy)[] members)
    {
        using var file = new MemoryStream();
        using (var zip = new ZipArchive(file, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] npy) in members)
            {
                ZipArchiveEntry entry = zip.CreateEntry($"{name}.npy");
                entry.LastWriteTime = new(2020, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using Stream member = entry.Open();
                member.Write(npy);
            }
        }

        return file.ToArray();
    }

    /// <summary>A 2×3 matrix as SciPy saves it.</summary>
    public static byte[] SparseNpz(string format, byte[] data, params (string Name, int[] Indices)[] parts) => Npz(
    [
        ("format", NpyFile("|S3", "()", Encoding.ASCII.GetBytes(format))),
        ("data", data),
        .. parts.Append((Name: "shape", Indices: [2, 3]))
            .Select(part => (part.Name, NpyFile("<i4", $"({part.Indices.Length},)", Integers(part.Indices)))),
    ]);

    public static byte[] Mat(params byte[][] variables) =>
        [.. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)), 0, 1, .. "IM"u8, .. variables.SelectMany(bytes => bytes)];

    /// <summary>A variable of a class, such as 6 for double, whose content is the elements given.</summary>
    public static byte[] Variable(string name, int flags, int[] shape, params byte[][] elements) => Element(14,
    [
        .. Element(6, Integers(flags, 0)), .. Element(5, Integers(shape)), .. Element(1, Encoding.ASCII.GetBytes(name)),
        .. elements.SelectMany(bytes => bytes),
    ]);

    public static byte[] Element(int type, byte[] data) => data.Length is > 0 and <= 4
        ? [.. Integers(type | (data.Length << 16)), .. data, .. new byte[4 - data.Length]]
        : [.. Integers(type, data.Length), .. data, .. new byte[-data.Length & 7]];

    public static byte[] Compressed(byte[] variable)
    {
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            zlib.Write(variable);
        }

        return [.. Integers(15, (int)packed.Length), .. packed.ToArray()];
    }

    public static byte[] Integers(params int[] values) => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();
}
