namespace Hpc.Formats;

/// <summary>Where every reader gets its bytes: undoes gzip, turns away other containers, and names errors.</summary>
internal sealed class InputFile : IDisposable
{
    private const int MaxCopiedBytes = 1 << 30;


    private readonly StrictInflateStream? _gzip;
    private readonly Stream? _seekable;

    public InputFile(Stream stream, string name)
    {
        Name = name;
        _seekable = stream is { CanSeek: true, Position: 0 } ? stream : null;
        Content = new LookaheadStream(stream);
        if (Content.StartsWith(StrictInflateStream.GzipMagic))
        {
            _gzip = new StrictInflateStream(Content, name, isGzip: true);
            Content = new LookaheadStream(_gzip);
        }
    }

    public string Name { get; }

    public bool IsCompressed => _gzip is not null;

    /// <summary>The bytes, decompressed. Read them to the end, because that is where gzip keeps its checksum.</summary>
    public LookaheadStream Content { get; }

    public static Stream OpenPath(string path) => Directory.Exists(path)
        ? throw new IOException($"{path}: This is a folder, not a file.")
        : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    /// <summary>Whether the name ends so, or so and then .gz.</summary>
    public bool HasExtension(string extension) => Name.EndsWith(extension, StringComparison.OrdinalIgnoreCase)
        || Name.EndsWith($"{extension}.gz", StringComparison.OrdinalIgnoreCase);

    /// <summary>All the content, for a reader that must move about in it. A pipe or gzip is copied to memory.</summary>
    public Stream Seekable()
    {
        if (_seekable is not null && !IsCompressed)
        {
            _seekable.Position = 0;
            return _seekable;
        }

        var copy = new MemoryStream();
        byte[] piece = new byte[1 << 16];
        for (int count; (count = Content.Read(piece)) > 0; copy.Write(piece, 0, count))
        {
            if (copy.Length + count > MaxCopiedBytes)
            {
                throw Error(
                    $"Through a pipe or gzip, an archive has a limit of {MaxCopiedBytes >> 30} GiB. Unpack it.");
            }
        }

        copy.Position = 0;
        return copy;
    }

    /// <summary>Refuses archives and other binary formats by name, before they are mistaken for bad text.</summary>
    public void RefuseForeignFormats()
    {
        if (ForeignFormats.OfBinary(Content) is { } advice)
        {
            throw Error($"This is {advice}");
        }
    }

    public InvalidDataException Error(string cause) => new($"{Name}: {cause}");

    public InvalidDataException Error(string position, string cause) => new($"{Name}, {position}: {cause}");

    public void Dispose()
    {
        Content.Dispose();
        _gzip?.Dispose();
    }
}
