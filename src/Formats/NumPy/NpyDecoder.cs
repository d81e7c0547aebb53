using System.Buffers;
using System.Runtime.InteropServices;

namespace Hpc.Formats;

/// <summary>Reads runs of a .npy file's entries, of any real type. One thread uses it at a time.</summary>
internal abstract class NpyDecoder<T>(string name, NpyHeader header)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The bytes of an entry in the file.</summary>
    public abstract int Size { get; }

    /// <summary>Whether the file's bytes are entries of this precision as they stand.</summary>
    public abstract bool IsNative { get; }

    /// <summary>The bytes of all the entries.</summary>
    public double Bytes => Shapes.Count(header.Shape) * Size;

    public static NpyDecoder<T> For(string name, NpyHeader header) => header.BareType switch
    {
        "b1" or "?" or "u1" => new From<byte>(name, header),
        "u2" => new From<ushort>(name, header),
        "u4" => new From<uint>(name, header),
        "u8" => new From<ulong>(name, header),
        "i1" => new From<sbyte>(name, header),
        "i2" => new From<short>(name, header),
        "i4" => new From<int>(name, header),
        "i8" => new From<long>(name, header),
        "f2" => new From<Half>(name, header),
        "f4" => new From<float>(name, header),
        "f8" => new From<double>(name, header),
        string other => throw new InvalidDataException($"{name}: The array's type '{header.Type}' {Refusal(other[0])}"),
    };

    /// <summary>Fills a run from the stream's current position.</summary>
    /// <param name="stream">The file.</param>
    /// <param name="first">The number of the run's first entry in the file.</param>
    /// <param name="run">The destination.</param>
    public abstract void Read(Stream stream, long first, Span<T> run);

    public InvalidDataException Truncated() => new(
        $"{name}: The file is truncated: it is too short for the '{header.Type}' array of shape " +
        $"{Shapes.Describe(header.Shape)} that its header claims.");

    public InvalidDataException Overlong(long end) => new(
        $"{name}, byte {end}: More data follows the array of shape {Shapes.Describe(header.Shape)}. " +
        "Save one array in each file.");

    private static string Refusal(char kind) => kind switch
    {
        'c' => "is complex. Save its real part or its magnitude.",
        'V' => "is structured: it has named fields. Save one plain numeric array.",
        'O' => "holds Python objects. Save it with astype(float).",
        'S' or 'U' => "holds strings. Save it with astype(float).",
        _ => "is not a boolean, integer or float of up to 8 bytes. Save it with astype(float).",
    };

    private InvalidDataException Overflow(long offset, FormattableString value)
    {
        long[] index = new long[header.Shape.Length];
        for (int k = 0; k < index.Length; k++)
        {
            int mode = header.IsRowMajor ? index.Length - 1 - k : k;
            (offset, index[mode]) = Math.DivRem(offset, header.Shape[mode]);
        }

        return new(
            $"{name}, entry [{string.Join(", ", index)}]: {Precision.Overflow<T>(FormattableString.Invariant(value))}");
    }

    private sealed class From<TSource>(string name, NpyHeader header) : NpyDecoder<T>(name, header)
        where TSource : unmanaged, INumberBase<TSource>
    {
        // Large enough to make system calls rare, and small enough to be converted while still in cache.
        private const int PieceLength = 16 << 10;

        private readonly bool _isSwapped = header.Type[0] == (BitConverter.IsLittleEndian ? '>' : '<');

        public override int Size => Unsafe.SizeOf<TSource>();

        public override bool IsNative => typeof(TSource) == typeof(T) && !_isSwapped;

        [MethodImpl(Compile.Hot)]
        public override void Read(Stream stream, long first, Span<T> run)
        {
            bool isSame = typeof(TSource) == typeof(T);
            TSource[] buffer = isSame ? [] : ArrayPool<TSource>.Shared.Rent(PieceLength);
            for (int done = 0, count; done < run.Length; done += count)
            {
                count = Math.Min(isSame ? 16 * PieceLength : PieceLength, run.Length - done);
                Span<TSource> piece =
                    isSame ? MemoryMarshal.Cast<T, TSource>(run.Slice(done, count)) : buffer.AsSpan(0, count);
                Fill(stream, piece);
                for (int i = 0; !isSame && i < piece.Length; i++)
                {
                    if (!Precision.TryConvert(piece[i], out run[done + i]))
                    {
                        throw Overflow(first + done + i, $"{piece[i]}");
                    }
                }
            }

            if (!isSame)
            {
                ArrayPool<TSource>.Shared.Return(buffer);
            }
        }

        private void Fill(Stream stream, Span<TSource> piece)
        {
            Span<byte> bytes = MemoryMarshal.AsBytes(piece);
            if (stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
            {
                throw Truncated();
            }

            if (_isSwapped)
            {
                // Reversing the bytes swaps each element and their order, so the order is then put back.
                bytes.Reverse();
                piece.Reverse();
            }
        }
    }
}
