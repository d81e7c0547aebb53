namespace Hpc.Formats;

/// <summary>Lets a reader see what is coming without consuming it, even in a pipe. Leaves its source open.</summary>
internal sealed class LookaheadStream(Stream source) : ForwardStream
{
    // Where the length is unknown, this fraction of a claimed length must arrive before the claim is believed.
    // An honest file pays under 2% in extra memory, and a short one cannot cause a large allocation.
    private const int ProofDivisor = 64;

    // Enough for any signature, so that sniffing allocates once.
    private const int FirstCapacity = 512;

    private byte[] _ahead = new byte[FirstCapacity];
    private int _start;
    private int _end;

    /// <summary>The length of the whole stream, unless it is a pipe or is compressed.</summary>
    public long? KnownLength { get; } = source.CanSeek ? source.Length - source.Position : null;

    /// <summary>The number of bytes read so far.</summary>
    public long Consumed { get; private set; }

    /// <summary>
    /// The next <paramref name="count"/> bytes, or fewer at the end. Memory grows only as they arrive.
    /// </summary>
    public ReadOnlySpan<byte> Peek(int count)
    {
        for (int read = 1; _end - _start < count && read > 0; _end += read)
        {
            if (_end == _ahead.Length)
            {
                Array.Resize(ref _ahead, (int)Math.Min(2L * _end, (long)_start + count));
            }

            read = source.Read(_ahead.AsSpan(_end));
        }

        return _ahead.AsSpan(_start, Math.Min(count, _end - _start));
    }

    public bool StartsWith(ReadOnlySpan<byte> signature) => Peek(signature.Length).SequenceEqual(signature);

    /// <summary>False if the whole stream is certainly shorter than <paramref name="bytes"/>.</summary>
    public bool MayHold(double bytes)
    {
        if (KnownLength is long length)
        {
            return bytes <= length;
        }

        // The cap keeps the lookahead within one array.
        int proof = (int)Math.Clamp(bytes / ProofDivisor - Consumed, 0, Array.MaxLength / 2);
        return Peek(proof).Length == proof;
    }

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(buffer.Length, _end - _start);
        _ahead.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        if (count == 0)
        {
            count = source.Read(buffer);
        }

        Consumed += count;
        return count;
    }
}
