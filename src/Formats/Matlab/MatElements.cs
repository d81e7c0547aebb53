using System.Buffers.Binary;

namespace Hpc.Formats;

/// <summary>Reads the tagged elements that make up a variable of a MATLAB file, from first to last.</summary>
/// <param name="content">The variable, decompressed.</param>
/// <param name="name">What messages call it.</param>
/// <param name="isBigEndian">The byte order of the file.</param>
internal sealed class MatElements(LookaheadStream content, string name, bool isBigEndian)
{
    public const int MatrixType = 14, CompressedType = 15, TagBytes = 8;
    public const string Damage = "The MATLAB file is truncated or corrupt. Copy, download or save it again.";

    // Far more than any list of names or dimensions.
    private const int MaxHeaderBytes = 1 << 20;

    // NumPy's codes for MATLAB's types of data, by their numbers.
    private static readonly string?[] Types =
        [null, "i1", "u1", "i2", "u2", "i4", "u4", "f4", null, "f8", null, null, "i8", "u8"];

    public long Position => content.Consumed;

    /// <summary>Reads a tag. The data follows it, and is padded up to the end.</summary>
    public (int Type, uint Bytes, long End) Tag()
    {
        // Up to four bytes of data share the eight with a short tag.
        uint first = Word(), bytes = first >> 16 == 0 ? Word() : first >> 16;
        return first >> 16 == 0 ? ((int)first, bytes, Position + (bytes + 7L) / 8 * 8)
            : bytes <= 4 ? ((int)(first & 0xFFFF), bytes, Position + 4)
            : throw Corrupt();
    }

    /// <summary>Reads a short element as it is stored.</summary>
    public byte[] Bytes()
    {
        (_, uint length, long end) = Tag();
        byte[] bytes = length <= MaxHeaderBytes ? new byte[length] : throw Corrupt();
        Fill(bytes);
        SkipTo(end);
        return bytes;
    }

    /// <summary>Reads a short element of 32-bit integers.</summary>
    public int[] Integers() => [.. Bytes().Chunk(sizeof(int))
        .Select(word => word.Length == sizeof(int) ? (int)Decode(word) : throw Corrupt())];

    /// <summary>Reads an element of numbers, as an array of the given shape or else as a vector.</summary>
    /// <param name="shape">The shape, or null.</param>
    /// <param name="logicals">
    /// For the values of a logical sparse matrix, their number. MATLAB stores a byte for each, but tags them as double.
    /// </param>
    public DataArray<T> Numbers<T>(int[]? shape = null, int logicals = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int type, uint bytes, long end) = Tag();
        string code = Types.ElementAtOrDefault(type) ?? throw Corrupt();
        code = bytes < (long)logicals * (code[1] - '0') ? "u1" : code;
        long count = bytes / (code[1] - '0');
        shape ??= [(int)Math.Min(count, int.MaxValue)];
        if (Shapes.Count(shape) != count || !content.MayHold(Position + bytes))
        {
            throw Corrupt();
        }

        var array = new DataArray<T>(name, shape, isRowMajor: false);
        var header = new NpyHeader($"{(isBigEndian ? '>' : '<')}{code}", IsRowMajor: false, shape);
        NpyDecoder<T>.For(name, header).Read(content, 0, array.Entries);
        SkipTo(end);
        return array;
    }

    public void SkipTo(long end)
    {
        Span<byte> piece = stackalloc byte[4096];
        while (Position < end)
        {
            Fill(piece[..(int)Math.Min(piece.Length, end - Position)]);
        }
    }

    public InvalidDataException Corrupt() => new($"{name}: {Damage}");

    private uint Word()
    {
        Span<byte> word = stackalloc byte[sizeof(uint)];
        Fill(word);
        return Decode(word);
    }

    private uint Decode(ReadOnlySpan<byte> word) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(word) : BinaryPrimitives.ReadUInt32LittleEndian(word);

    private void Fill(Span<byte> bytes)
    {
        if (content.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            throw Corrupt();
        }
    }
}
