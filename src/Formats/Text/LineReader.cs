using System.Text;

namespace Hpc.Formats;

/// <summary>
/// Where every text reader gets its lines: as UTF-8 whichever form of Unicode the file has, numbered from 1, and ended
/// by LF, CRLF or CR. Bytes of a legacy code page pass through unchanged.
/// </summary>
internal sealed class LineReader : IDisposable
{
    // Room for a row of two million numbers, and a quick end for a file that has no line breaks.
    private const int MaxLineBytes = 64 << 20;

    // Large enough to make system calls rare, and small enough to stay in cache.
    private const int FirstCapacity = 64 << 10;

    // Reaches past a header to the numbers.
    private const int SniffedBytes = 4096;

    // UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
    private static readonly Encoding[] MarkedEncodings =
    [
        Encoding.UTF32, new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.UTF8,
    ];

    private readonly Stream _text;
    private byte[] _buffer = new byte[FirstCapacity];
    private int _lineStart;
    private int _lineLength;
    private int _next;
    private int _end;
    private bool _afterCarriageReturn;

    public LineReader(InputFile file)
    {
        file.RefuseForeignFormats();
        File = file;
        _text = Decode(file.Content);
    }

    public InputFile File { get; }

    /// <summary>The number of the current line.</summary>
    public long Number { get; private set; }

    /// <summary>The current line without its ending, valid until the next move.</summary>
    public ReadOnlySpan<byte> Current => _buffer.AsSpan(_lineStart, _lineLength);

    [MethodImpl(Compile.Hot)]
    public bool MoveNext()
    {
        if (_afterCarriageReturn && (_next < _end || Refill()) && _buffer[_next] == '\n')
        {
            _next++;
        }

        int length = 0, found;
        while ((found = _buffer.AsSpan((_next + length).._end).IndexOfAny((byte)'\n', (byte)'\r')) < 0)
        {
            length = _end - _next;
            if (!Refill())
            {
                return length > 0 && Take(length, endingLength: 0);
            }
        }

        return Take(length + found, endingLength: 1);
    }

    /// <summary>Moves to the next line that is not blank.</summary>
    public bool MoveToContent()
    {
        while (MoveNext())
        {
            if (!new Words(Current).IsEmpty)
            {
                return true;
            }
        }

        return false;
    }

    public InvalidDataException Error(string cause) => File.Error($"line {Number}", cause);

    /// <summary>An error that quotes <paramref name="part"/>, a slice of the current line, with its column.</summary>
    public InvalidDataException Error(ReadOnlySpan<byte> part, Func<string, string> cause)
    {
        _ = Current.Overlaps(part, out int offset);
        int column = Encoding.UTF8.GetCharCount(Current[..offset]) + 1;
        return File.Error($"line {Number}, column {column}", cause(Excerpt.Quote(part)));
    }

    public void Dispose() => _text.Dispose();

    private static Stream Decode(LookaheadStream content)
    {
        Encoding? encoding = Array.Find(MarkedEncodings, candidate => content.StartsWith(candidate.Preamble));
        content.ReadExactly(stackalloc byte[encoding?.Preamble.Length ?? 0]);
        encoding ??= UnmarkedUtf16(content.Peek(SniffedBytes));
        return encoding is null or UTF8Encoding
            ? content
            : Encoding.CreateTranscodingStream(content, encoding, Encoding.UTF8);
    }

    /// <summary>Digits and separators in UTF-16 have a zero in every other byte, which no other text has.</summary>
    private static Encoding? UnmarkedUtf16(ReadOnlySpan<byte> start)
    {
        int lead = 0;
        for (int i = 0; i + 1 < start.Length; i += 2)
        {
            lead += (start[i + 1] == 0 ? 1 : 0) - (start[i] == 0 ? 1 : 0);
        }

        // A quarter of the characters is enough, because labels may be in any script.
        return 8 * Math.Abs(lead) <= start.Length ? null : lead > 0 ? Encoding.Unicode : Encoding.BigEndianUnicode;
    }

    [MethodImpl(Compile.Inline)]
    private bool Take(int length, int endingLength)
    {
        (_lineStart, _lineLength) = (_next, length);
        _next += length + endingLength;
        _afterCarriageReturn = _buffer[_next - 1] == '\r';
        Number++;
        return true;
    }

    private bool Refill()
    {
        if (_next > 0)
        {
            _buffer.AsSpan(_next.._end).CopyTo(_buffer);
            (_next, _end) = (0, _end - _next);
        }
        else if (_end >= MaxLineBytes)
        {
            throw File.Error($"line {Number + 1}", $"The line is past the limit of {MaxLineBytes >> 20} MiB.");
        }
        else if (_end == _buffer.Length)
        {
            Array.Resize(ref _buffer, 2 * _end);
        }

        int count = _text.Read(_buffer.AsSpan(_end));
        _end += count;
        return count > 0;
    }
}
