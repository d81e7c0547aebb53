using System.Buffers.Binary;
using System.Text;

namespace Hpc.Formats;

/// <summary>A MATLAB file of version 4: for each matrix, five integers, its name, and its entries by columns.</summary>
internal sealed class Mat4Archive : ArrayArchive
{
    private const int HeaderBytes = 20, MaxNameBytes = 256;

    private readonly Stream _bytes;
    private readonly Dictionary<string, (Header Header, long Start)> _matrices = [];

    public Mat4Archive(InputFile file)
        : base(file)
    {
        _bytes = file.Seekable();
        byte[] head = new byte[HeaderBytes + MaxNameBytes];
        while (_bytes.Position < _bytes.Length)
        {
            long start = _bytes.Position;
            Header header =
                Header.Parse(head.AsSpan(0, _bytes.ReadAtLeast(head, head.Length, false))) ?? throw Corrupt();
            start += HeaderBytes + header.NameBytes;
            double end = start + (double)header.Rows * header.Columns * header.EntryBytes * (header.IsComplex ? 2 : 1);
            _matrices[header.Name] = end <= _bytes.Length ? (header, start) : throw Corrupt();
            RequireCount(_matrices.Count);
            if (header.Kind != Kind.Text && header is { Rows: > 0, Columns: > 0 })
            {
                Arrays[header.Name] =
                    header.Kind == Kind.Sparse ? SparseShape(header.Name) : [header.Rows, header.Columns];
            }

            _bytes.Position = (long)end;
        }
    }

    private enum Kind
    {
        Dense,
        Text,
        Sparse,
    }

    /// <summary>The format has no signature, but no text has the zeros of a valid header.</summary>
    public static bool Starts(LookaheadStream content) =>
        Header.Parse(content.Peek(HeaderBytes + MaxNameBytes)) is not null;

    protected override DataArray<T> Read<T>(string name)
    {
        Header header = _matrices[name].Header;
        if (header.IsComplex || header is { Kind: Kind.Sparse, Columns: > 3 })
        {
            throw new InvalidDataException($"{NameOf(name)}: {MatVariable.Complex}");
        }

        if (header.Kind == Kind.Dense)
        {
            return Entries<T>(name, 0, [header.Rows, header.Columns]);
        }

        var matrix = new StoredSparse(NameOf(name), Arrays[name]);
        int count = header.Rows - 1;
        int[] Indices(int column, int limit) => matrix.Indices(
            Array.ConvertAll(Entries<double>(name, (long)column * header.Rows, [count]).Entries.ToArray(), k => k - 1),
            limit);
        return matrix.Build<T>(
            Indices(0, matrix.Rows), Indices(1, matrix.Columns), Entries<T>(name, 2L * header.Rows, [count]).Entries);
    }

    /// <summary>A sparse matrix is a table of row, column and value, whose last line holds its size.</summary>
    private int[] SparseShape(string name)
    {
        Header header = _matrices[name].Header;
        double Last(int column) => Entries<double>(name, (column + 1L) * header.Rows - 1, [1]).Entries[0];
        return header.Columns >= 3
            ? new StoredSparse(NameOf(name), []).Indices([Last(0), Last(1)], int.MaxValue)
            : throw Corrupt();
    }

    private DataArray<T> Entries<T>(string name, long first, int[] shape)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (Header header, long start) = _matrices[name];
        var array = new DataArray<T>(NameOf(name), shape, isRowMajor: false);
        _bytes.Position = start + first * header.EntryBytes;
        NpyDecoder<T>.For(NameOf(name), new(header.Type, IsRowMajor: false, shape)).Read(_bytes, 0, array.Entries);
        return array;
    }

    private InvalidDataException Corrupt() => File.Error(MatElements.Damage);

    /// <param name="Type">NumPy's code for the entries.</param>
    /// <param name="Kind">What they stand for.</param>
    /// <param name="Rows">The rows as stored.</param>
    /// <param name="Columns">The columns as stored.</param>
    /// <param name="IsComplex">Whether imaginary parts follow.</param>
    /// <param name="NameBytes">The length of the name, with the zero that ends it.</param>
    /// <param name="Name">The name.</param>
    private sealed record Header(
        string Type, Kind Kind, int Rows, int Columns, bool IsComplex, int NameBytes, string Name)
    {
        private static readonly string[] Types = ["f8", "f4", "i4", "i2", "u2", "u1"];

        public int EntryBytes => Type[^1] - '0';

        /// <summary>The digits of the first integer are the byte order, a zero, the type and the kind.</summary>
        public static Header? Parse(ReadOnlySpan<byte> bytes)
        {
            if (bytes.Length <= HeaderBytes)
            {
                return null;
            }

            bool isBigEndian = bytes[3] != 0;
            Span<int> words = stackalloc int[HeaderBytes / sizeof(int)];
            for (int k = 0; k < words.Length; k++)
            {
                int word = BinaryPrimitives.ReadInt32LittleEndian(bytes[(k * sizeof(int))..]);
                words[k] = isBigEndian ? BinaryPrimitives.ReverseEndianness(word) : word;
            }

            (int type, int kind) = Math.DivRem(words[0] - (isBigEndian ? 1000 : 0), 10);
            ReadOnlySpan<byte> name = bytes[HeaderBytes..];
            return (type, kind) is ( >= 0 and < 6, >= 0 and < 3) && words is [_, >= 0, >= 0, 0 or 1, > 1 and int length]
                && length <= name.Length && name[length - 1] == 0 && name[0] > ' '
                ? new(
                    (isBigEndian ? ">" : "<") + Types[type], (Kind)kind, words[1], words[2], words[3] == 1, length,
                    Encoding.UTF8.GetString(name[..name.IndexOf((byte)0)]))
                : null;
        }
    }
}
