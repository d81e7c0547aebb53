namespace Hpc.Formats;

/// <summary>The words of a line, between spaces and tabs.</summary>
internal ref struct Words
{
    private ReadOnlySpan<byte> _rest;

    public Words(ReadOnlySpan<byte> line) => _rest = SkipBlanks(line);

    public readonly bool IsEmpty => _rest.IsEmpty;

    /// <summary>The line from the next word on.</summary>
    public readonly ReadOnlySpan<byte> Rest => _rest;

    /// <summary>Takes the next word, which is empty at the end of the line.</summary>
    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<byte> Next()
    {
        int length = 0;
        while (length < _rest.Length && !IsBlank(_rest[length]))
        {
            length++;
        }

        ReadOnlySpan<byte> word = _rest[..length];
        _rest = SkipBlanks(_rest[length..]);
        return word;
    }

    private static bool IsBlank(byte character) => character is (byte)' ' or (byte)'\t';

    [MethodImpl(Compile.Inline)]
    private static ReadOnlySpan<byte> SkipBlanks(ReadOnlySpan<byte> text)
    {
        int start = 0;
        while (start < text.Length && IsBlank(text[start]))
        {
            start++;
        }

        return text[start..];
    }
}
