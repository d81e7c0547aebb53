using System.Runtime.InteropServices;

namespace Hpc.Formats;

/// <summary>Reads a .npy file of any real type, converting it a block at a time.</summary>
internal static class NpyReader
{
    // Large enough to make system calls rare, and small enough to be converted while still in cache.
    private const int BlockBytes = 64 << 10;

    public static DataArray<T> Read<T>(InputFile file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var header = NpyHeader.Read(file);
        return header.Type.TrimStart('<', '>', '|', '=') switch
        {
            "b1" or "?" or "u1" => Read<byte, T>(file, header),
            "u2" => Read<ushort, T>(file, header),
            "u4" => Read<uint, T>(file, header),
            "u8" => Read<ulong, T>(file, header),
            "i1" => Read<sbyte, T>(file, header),
            "i2" => Read<short, T>(file, header),
            "i4" => Read<int, T>(file, header),
            "i8" => Read<long, T>(file, header),
            "f2" => Read<Half, T>(file, header),
            "f4" => Read<float, T>(file, header),
            "f8" => Read<double, T>(file, header),
            string other => throw file.Error($"The array's type '{header.Type}' {Refusal(other[0])}"),
        };
    }

    private static string Refusal(char kind) => kind switch
    {
        'c' => "is complex. Save its real part or its magnitude.",
        'O' => "holds Python objects. Save it with astype(float).",
        'S' or 'U' => "holds strings. Save it with astype(float).",
        _ => "is not a boolean, integer or float of up to 8 bytes. Save it with astype(float).",
    };

    private static DataArray<T> Read<TSource, T>(InputFile file, NpyHeader header)
        where TSource : unmanaged, INumberBase<TSource>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int size = Unsafe.SizeOf<TSource>();
        if (!file.Content.MayHold(file.Content.Consumed + Shapes.Count(header.Shape) * size))
        {
            throw Truncated(file, header);
        }

        var array = new DataArray<T>(file.Name, header.Shape, header.IsRowMajor);
        Span<T> entries = array.Entries;
        var buffer = new TSource[Math.Min(BlockBytes / size, entries.Length)];
        for (int done = 0; done < entries.Length;)
        {
            Span<TSource> block = buffer.AsSpan(0, Math.Min(buffer.Length, entries.Length - done));
            ReadBlock(file, header, block);
            int converted = Convert<TSource, T>(block, entries[done..]);
            done += converted;
            if (converted < block.Length)
            {
                throw file.Error(
                    $"entry [{Position(header, done)}]",
                    Precision.Overflow<T>(FormattableString.Invariant($"{block[converted]}")));
            }
        }

        return file.Content.Peek(1).IsEmpty ? array : throw file.Error(
            $"byte {file.Content.Consumed}",
            $"More data follows the array of shape {Shapes.Describe(header.Shape)}. Save one array in each file.");
    }

    private static void ReadBlock<TSource>(InputFile file, NpyHeader header, Span<TSource> block)
        where TSource : unmanaged
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(block);
        if (file.Content.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            throw Truncated(file, header);
        }

        if (header.Type[0] == (BitConverter.IsLittleEndian ? '>' : '<'))
        {
            // Reversing the bytes swaps each element and their order, so the order is then put back.
            bytes.Reverse();
            block.Reverse();
        }
    }

    /// <summary>Converts up to the first value that overflows, and returns how many it converted.</summary>
    [MethodImpl(Compile.Hot)]
    private static int Convert<TSource, T>(ReadOnlySpan<TSource> source, Span<T> destination)
        where TSource : INumberBase<TSource>
        where T : IFloatingPointIeee754<T>
    {
        int count = 0;
        while (count < source.Length && Precision.TryConvert(source[count], out destination[count]))
        {
            count++;
        }

        return count;
    }

    private static string Position(NpyHeader header, int offset)
    {
        int[] index = new int[header.Shape.Length];
        for (int k = 0; k < index.Length; k++)
        {
            int mode = header.IsRowMajor ? index.Length - 1 - k : k;
            (offset, index[mode]) = Math.DivRem(offset, header.Shape[mode]);
        }

        return string.Join(", ", index);
    }

    private static InvalidDataException Truncated(InputFile file, NpyHeader header) => file.Error(
        $"The file is truncated: it is too short for the '{header.Type}' array of shape " +
        $"{Shapes.Describe(header.Shape)} that its header claims.");
}
