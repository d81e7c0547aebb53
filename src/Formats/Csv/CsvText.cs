using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Hpc.Formats;

/// <summary>
/// A whole file as UTF-8, with LF after every line. It is held in memory because its last line can decide what its
/// first one means, and a pipe cannot be read twice.
/// </summary>
internal sealed class CsvText
{
    // Fifty million numbers written in full, and half of what one array can hold.
    private const int MaxBytes = 1 << 30;

    // One byte in nine of compressed or raw numbers is a control character. Text has a stray one at most.
    private const int BinaryOneIn = 16, BinarySample = 4096;

    private readonly long _firstLine;

    /// <summary>Reads from the current line to the end.</summary>
    public CsvText(LineReader lines, Encoding? legacy)
    {
        (File, _firstLine) = (lines.File, lines.Number);
        var text = new ArrayBufferWriter<byte>();
        do
        {
            if (lines.Current.Length >= MaxBytes - text.WrittenCount)
            {
                throw lines.Error($"The text is past the limit of {MaxBytes >> 30} GiB. Save the array as .npy.");
            }

            text.Write(lines.Current);
            text.Write("\n"u8);
        }
        while (lines.MoveNext());

        if (IsBinary(text.WrittenSpan[..Math.Min(text.WrittenCount, BinarySample)]))
        {
            throw File.Error("The file is neither .npy nor text. Save the array as .npy, Matrix Market or CSV.");
        }

        Bytes = Utf8.IsValid(text.WrittenSpan) ? text.WrittenMemory
            : legacy is null ? RepairAsWestern(text.WrittenSpan)
            : Encoding.UTF8.GetBytes(legacy.GetString(text.WrittenSpan));
    }

    public InputFile File { get; }

    public ReadOnlyMemory<byte> Bytes { get; }

    public long LineOf(CsvRow row) => _firstLine + Bytes.Span[..row.Start].Count((byte)'\n');

    /// <summary>An error in one cell. Columns count cells, as a spreadsheet does, and not characters.</summary>
    public InvalidDataException Error(CsvRow row, int column, string cause) =>
        File.Error($"line {LineOf(row)}, column {column + 1}", cause);

    private static bool IsBinary(ReadOnlySpan<byte> start) =>
        start.ToArray().Count(b => b is < (byte)' ' and not ((byte)'\t' or (byte)'\n' or 0x1B)) * BinaryOneIn > start.Length;

    /// <summary>Reads each byte that is not UTF-8 as Windows-1252, which also suits a file edited in both.</summary>
    private static ReadOnlyMemory<byte> RepairAsWestern(ReadOnlySpan<byte> text)
    {
        Encoding western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        var repaired = new ArrayBufferWriter<byte>(text.Length);
        for (int length; !text.IsEmpty; text = text[length..])
        {
            if (Rune.DecodeFromUtf8(text, out _, out length) == OperationStatus.Done)
            {
                repaired.Write(text[..length]);
            }
            else
            {
                Encoding.UTF8.GetBytes(western.GetString(text[..length]), repaired);
            }
        }

        return repaired.WrittenMemory;
    }
}
