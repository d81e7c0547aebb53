using System.IO.Compression;

namespace Hpc.Formats;

/// <summary>
/// Decompresses gzip or zlib, and refuses truncated data, which .NET's decoders take for complete unless a process-wide
/// switch is set. We feed the decoder one spare byte after the end: one that has checked its trailer ignores the byte,
/// while one that was cut short uses it or asks for more.
/// </summary>
internal sealed class StrictInflateStream : ForwardStream
{
    private readonly PaddedStream _source;
    private readonly Stream _decoder;
    private readonly string _subject;

    public StrictInflateStream(Stream source, string name, bool isGzip)
    {
        _source = new PaddedStream(source);
        _decoder = isGzip
            ? new GZipStream(_source, CompressionMode.Decompress)
            : new ZLibStream(_source, CompressionMode.Decompress);
        _subject = $"{name}: The {(isGzip ? "gzip" : "compressed")} data";
    }

    public static ReadOnlySpan<byte> GzipMagic => [0x1F, 0x8B];

    public override int Read(Span<byte> buffer)
    {
        int count;
        try
        {
            count = _decoder.Read(buffer);
        }
        catch (Exception error) when (error is InvalidDataException || (error is IOException && !_source.IsReading))
        {
            throw _source.ReadsPastEnd > 0 ? Damaged("truncated", error) : Damaged("corrupt", error);
        }

        return _source.ReadsPastEnd > (count == 0 ? 1 : 0) ? throw Damaged("truncated") : count;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _decoder.Dispose();
            _source.Dispose();
        }

        base.Dispose(disposing);
    }

    private InvalidDataException Damaged(string how, Exception? cause = null) =>
        new($"{_subject} is {how}. Copy or download the file again.", cause);

    private sealed class PaddedStream(Stream source) : ForwardStream
    {
        public int ReadsPastEnd { get; private set; }

        /// <summary>Whether a failure is the source's own, and not the decoder's.</summary>
        public bool IsReading { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            IsReading = true;
            int count = source.Read(buffer);
            IsReading = false;
            if (count > 0 || ++ReadsPastEnd > 1)
            {
                return count;
            }

            buffer[0] = 0;
            return 1;
        }
    }
}
