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
    private readonly ReadOnlyMemory<byte> _original;

    /// <summary>Reads from the current line to the end.</summary>
    public CsvText(LineReader lines, Encoding? legacy)
    {
        (File, _firstLine) = (lines.File, lines.Number);
        ReadOnlyMemory<byte> text = Gather(lines);
        if (IsBinary(text.Span[..Math.Min(text.Length, BinarySample)]))
        {
            throw File.Error("The file is neither text nor .npy, .npz or .mat. Save the array as one of these.");
        }

        Bytes = _original = Utf8.IsValid(text.Span) ? text
            : legacy is null ? RepairAsWestern(text.Span)
            : Encoding.UTF8.GetBytes(legacy.GetString(text.Span));
    }

    private CsvText(CsvText text, ReadOnlyMemory<byte> bytes) =>
        (File, _firstLine, _original, Bytes) = (text.File, text._firstLine, text._original, bytes);

    public InputFile File { get; }

    public ReadOnlyMemory<byte> Bytes { get; }

    /// <summary>The same file with parts blanked out or its end cut off. Lines keep their numbers.</summary>
    public CsvText With(ReadOnlyMemory<byte> bytes) => new(this, bytes);

    public long LineOf(int position) => _firstLine + _original.Span[..position].Count((byte)'\n');

    /// <summary>A message about one cell. Columns count cells, as a spreadsheet does, and not characters.</summary>
    /// <param name="row">Where the cell's row starts.</param>
    /// <param name="column">The cell, from 0.</param>
    /// <param name="message">What to say of it.</param>
    public string Locate(int row, int column, string message) =>
        $"{File.Name}, line {LineOf(row)}, column {column + 1}: {message}";

    /// <inheritdoc cref="Locate"/>
    public InvalidDataException Error(int row, int column, string message) => new(Locate(row, column, message));

    [MethodImpl(Compile.Hot)]
    private static ReadOnlyMemory<byte> Gather(LineReader lines)
    {
        byte[] text =
            MemoryLimit.Allocate<byte>((int)Math.Min(lines.File.Content.KnownLength + 1 ?? 0, MaxBytes), pinned: false);
        int length = 0;
        do
        {
            ReadOnlySpan<byte> line = lines.Current;
            if (line.Length >= text.Length - length)
            {
                Array.Resize(ref text, line.Length < MaxBytes - length
                    ? (int)Math.Min(2L * (length + line.Length + 1), MaxBytes)
                    : throw lines.Error(
                        $"The text is past the limit of {MaxBytes >> 30} GiB. Save the array as .npy."));
            }

            line.CopyTo(text.AsSpan(length));
            length += line.Length;
            text[length++] = (byte)'\n';
        }
        while (lines.MoveNext());

        return text.AsMemory(0, length);
    }

    private static bool IsBinary(ReadOnlySpan<byte> start) =>
        start.ToArray().Count(IsControl) * BinaryOneIn > start.Length;

    private static bool IsControl(byte b) => b is < (byte)' ' and not ((byte)'\t' or (byte)'\n' or 0x1B);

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
