using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Hpc.Formats;

/// <summary>
/// The start of a .npy file: a signature, a version, and a Python dictionary that describes the array.
/// </summary>
/// <param name="Type">NumPy's code for the element type, such as <c>&lt;f8</c>.</param>
/// <param name="IsRowMajor">Whether the last index varies fastest.</param>
/// <param name="Shape">The size of each dimension.</param>
internal sealed partial record NpyHeader(string Type, bool IsRowMajor, int[] Shape)
{
    // The most that version 1 can hold. Only structured types, which we refuse, need more.
    private const int MaxDictionaryBytes = ushort.MaxValue;

    // The format pads the header so that the data is aligned in a mapped file.
    private const int Alignment = 64;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The type without its byte order, such as <c>f8</c>.</summary>
    public string BareType => Type.TrimStart('<', '>', '|', '=');

    public static NpyHeader Read(InputFile file)
    {
        byte major = ReadBytes(file, Magic.Length + 2)[Magic.Length];
        uint length = major switch
        {
            1 => BinaryPrimitives.ReadUInt16LittleEndian(ReadBytes(file, sizeof(ushort))),
            2 or 3 => BinaryPrimitives.ReadUInt32LittleEndian(ReadBytes(file, sizeof(uint))),
            _ => throw file.Error($"This is version {major} of the .npy format. Versions 1 to 3 can be read."),
        };
        return length <= MaxDictionaryBytes
            ? Parse(file, Encoding.Latin1.GetString(ReadBytes(file, (int)length)))
            : throw file.Error($"The header claims {length} bytes, past the limit of {MaxDictionaryBytes}.");
    }

    public void Write(Stream stream)
    {
        string shape = Shape.Length == 1 ? $"{Shape[0]}," : string.Join(", ", Shape);
        string dictionary = $"{{'descr': '{Type}', 'fortran_order': {!IsRowMajor}, 'shape': ({shape}), }}";
        int unpadded = Magic.Length + 2 + sizeof(ushort) + dictionary.Length + 1;
        byte[] text = Encoding.ASCII.GetBytes($"{dictionary}{new string(' ', -unpadded & (Alignment - 1))}\n");
        stream.Write([.. Magic, 1, 0, (byte)text.Length, (byte)(text.Length >> 8), .. text]);
    }

    private static byte[] ReadBytes(InputFile file, int count)
    {
        byte[] bytes = new byte[count];
        return file.Content.ReadAtLeast(bytes, count, throwOnEndOfStream: false) == count
            ? bytes
            : throw file.Error($"byte {file.Content.Consumed}", "The file is truncated within its header.");
    }

    private static NpyHeader Parse(InputFile file, string dictionary)
    {
        string Find(Regex entry, string key) => entry.Match(dictionary) is { Success: true } match
            ? match.Groups[1].Value
            : throw file.Error($"The header has no valid '{key}'.");

        int ParseSize(string size) => int.TryParse(size.TrimEnd('L'), CultureInfo.InvariantCulture, out int value)
            ? value
            : throw file.Error($"The header claims a dimension past the limit of {int.MaxValue}.");

        // A header that stops early would shift the data.
        if (!dictionary.EndsWith('\n'))
        {
            throw file.Error($"byte {file.Content.Consumed}", "The header does not end where its length says.");
        }

        string[] sizes = Find(ShapeEntry(), "shape")
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        string type = StructuredType().IsMatch(dictionary) ? "|V" : Find(TypeEntry(), "descr");
        bool isRowMajor = Find(OrderEntry(), "fortran_order") == "False";
        return new(type, isRowMajor, [.. sizes.Select(ParseSize)]);
    }

    [GeneratedRegex("""['"]descr['"] *: *\[""")]
    private static partial Regex StructuredType();

    [GeneratedRegex("""['"]descr['"] *: *['"]([<>|=]?[A-Za-z?][A-Za-z0-9\[\]]{0,20})['"]""")]
    private static partial Regex TypeEntry();

    [GeneratedRegex("""['"]fortran_order['"] *: *(True|False)\b""")]
    private static partial Regex OrderEntry();

    // Python 2 wrote an L after a long integer. NumPy allows 64 dimensions.
    [GeneratedRegex("""['"]shape['"] *: *\(((?> *[0-9]+L? *(?:,|(?=\)))){0,64}) *\)""")]
    private static partial Regex ShapeEntry();
}
