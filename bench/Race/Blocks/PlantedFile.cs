using System.Runtime.InteropServices;

namespace Hpc.Bench.Race;

/// <summary>A .npy file of a non-negative matrix of low rank, which is never in memory all at once.</summary>
internal static class PlantedFile
{
    private const int Rank = 64;

    /// <summary>The rows or columns that are made and written at a time.</summary>
    private const int Band = 256;

    /// <summary>With the ten bytes before it, this starts the entries at a multiple of 64, as NumPy does.</summary>
    private const byte HeaderLength = 118;

    /// <summary>Files of any seed share one factor, so that side by side they still have the same rank.</summary>
    /// <returns>The file's path.</returns>
    public static string Write(Folder folder, string name, int rows, int columns, bool isRowMajor, int seed)
    {
        string path = Path.Combine(folder.Path, $"{name}.npy");
        using FileStream file = File.Create(path);
        file.Write(Header(rows, columns, isRowMajor));
        (int length, int runs) = isRowMajor ? (columns, rows) : (rows, columns);
        Matrix<double> shared = Problems<double>.Factor(length, Rank, new Random(1));
        var random = new Random(seed);
        double[] entries = new double[length * Band];
        for (int first = 0; first < runs; first += Band)
        {
            int count = Math.Min(Band, runs - first);
            Span<double> band = entries.AsSpan(0, length * count);
            Matrix<double> own = Problems<double>.Factor(Rank, count, random);
            KernelSet.For<double>().Multiply(shared, own, new(band, length, count));
            file.Write(MemoryMarshal.AsBytes(band));
        }

        file.Flush(flushToDisk: true);
        return path;
    }

    private static byte[] Header(int rows, int columns, bool isRowMajor)
    {
        string fields = $"{{'descr': '<f8', 'fortran_order': {!isRowMajor}, 'shape': ({rows}, {columns}), }}";
        string text = fields.PadRight(HeaderLength - 1) + '\n';
        return [0x93, .. "NUMPY"u8, 1, 0, HeaderLength, 0, .. text.Select(letter => (byte)letter)];
    }
}
