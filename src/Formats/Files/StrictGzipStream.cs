using System.IO.Compression;

namespace Hpc.Formats;

/// <summary>
/// Decompresses gzip, and refuses a truncated file, which <see cref="GZipStream"/> takes for a complete one unless a
/// process-wide switch is set. We feed it one spare byte after the end: a decoder that has checked its trailer ignores
/// the byte, while one that was cut short uses it or asks for more.
/// </summary>
internal sealed class StrictGzipStream : ForwardStream
{
    private readonly PaddedStream _source;
    private readonly GZipStream _decoder;
    private readonly string _name;

    public StrictGzipStream(Stream source, string name)
    {
        _source = new PaddedStream(source);
        _decoder = new GZipStream(_source, CompressionMode.Decompress);
        _name = name;
    }

    public static ReadOnlySpan<byte> Magic => [0x1F, 0x8B];

    public override int Read(Span<byte> buffer)
    {
        int count;
        try
        {
            count = _decoder.Read(buffer);
        }
        catch (InvalidDataException error)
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
        new($"{_name}: The gzip data is {how}. Copy or download the file again.", cause);

    private sealed class PaddedStream(Stream source) : ForwardStream
    {
        public int ReadsPastEnd { get; private set; }

        public override int Read(Span<byte> buffer)
        {
            int count = source.Read(buffer);
            if (count > 0 || ++ReadsPastEnd > 1)
            {
                return count;
            }

            buffer[0] = 0;
            return 1;
        }
    }
}
