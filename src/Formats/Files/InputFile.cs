namespace Hpc.Formats;

/// <summary>Where every reader gets its bytes: undoes gzip, turns away other containers, and names errors.</summary>
internal sealed class InputFile : IDisposable
{
    private const string Unpack = "Unpack it first: only gzip is read directly.";
    private const string Export = "Save the array as .npy, Matrix Market or CSV.";

    // Files that people mistake for ones we read: where the signature lies, what it is, and what to do.
    private static readonly (int Offset, byte[] Signature, string Advice)[] Foreign =
    [
        (0, [.. "PK"u8, 3, 4], "a zip archive, such as .npz or .xlsx. Unzip a .npz, or save a sheet as CSV."),
        (0, [0xD0, 0xCF, 0x11, 0xE0], "an Office file, such as .xls. Save the sheet as CSV."),
        (257, [.. "ustar"u8], $"a tar archive. {Unpack}"),
        (4, [.. "1AY&SY"u8], $"compressed with bzip2. {Unpack}"),
        (0, [0xFD, .. "7zXZ"u8], $"compressed with xz. {Unpack}"),
        (0, [0x28, 0xB5, 0x2F, 0xFD], $"compressed with zstd. {Unpack}"),
        (0, [0x89, .. "HDF"u8], $"an HDF5 file. {Export}"),
        (6, [.. " 5.0 MAT-file"u8], $"a MATLAB file. {Export}"),
    ];

    private readonly StrictGzipStream? _gzip;

    public InputFile(Stream stream, string name)
    {
        Name = name;
        Content = new LookaheadStream(stream);
        if (Content.StartsWith(StrictGzipStream.Magic))
        {
            _gzip = new StrictGzipStream(Content, name);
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

    /// <summary>Refuses archives and other binary formats by name, before they are mistaken for bad text.</summary>
    public void RefuseForeignFormats()
    {
        foreach ((int offset, byte[] signature, string advice) in Foreign)
        {
            ReadOnlySpan<byte> start = Content.Peek(offset + signature.Length);
            if (start.Length > offset && start[offset..].SequenceEqual(signature))
            {
                throw Error($"This is {advice}");
            }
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
