using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Hpc.Cli;

/// <summary>Reads the numbers or the names in one dataset.</summary>
/// <param name="dataset">The dataset.</param>
/// <param name="name">What messages call it.</param>
/// <param name="file">Its file.</param>
internal sealed class Hdf5Dataset(NativeDataset dataset, string name, Hdf5File file)
{
    /// <summary>Deflate shrinks data by at most this, and a dataset that claims more has never been written.</summary>
    private const double MaxRatio = 1032, FreeBytes = 1 << 24;

    /// <summary>Entries are converted in pieces of about this size, which stay in the cache.</summary>
    private const int PieceBytes = 1 << 20;

    /// <summary>The sizes, with the last varying fastest.</summary>
    public int[] Shape { get; } = dataset.Space.Type == H5DataspaceType.Null
        ? [0]
        : Array.ConvertAll(dataset.Space.Dimensions, size => (int)Math.Min(size, int.MaxValue));

    public bool HoldsNumbers =>
        IsLogical || dataset.Type.Class is H5DataTypeClass.FixedPoint or H5DataTypeClass.FloatingPoint;

    /// <summary>h5py stores a Boolean as an enumeration.</summary>
    public bool IsLogical => dataset.Type is { Class: H5DataTypeClass.Enumerated, Size: 1 };

    public bool IsComplex => dataset.Type.Class == H5DataTypeClass.Compound
        && dataset.Type.Compound.Members is [{ Name: "r" or "real" }, { Name: "i" or "imag" }];

    /// <summary>The entries, as they are or as the transposed array.</summary>
    public DataArray<T> Read<T>(bool transposes)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (H5DatasetAccess access, NpyDecoder<T> decoder) = (Open(), Decoder<T>());
        var array = new DataArray<T>(name, transposes ? [.. Shape.Reverse()] : Shape, isRowMajor: !transposes);
        Fill(access, decoder, array.Entries);
        return array;
    }

    public T[] Values<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (H5DatasetAccess access, NpyDecoder<T> decoder) = (Open(), Decoder<T>());
        T[] values = StoredSparse.Allocate<T>(name, Shapes.Count(Shape));
        Fill(access, decoder, values);
        return values;
    }

    /// <summary>Whole numbers, with −1 for any that is no index.</summary>
    public int[] Indices()
    {
        (H5DatasetAccess access, NpyDecoder<double> decoder) = (Open(), Decoder<double>());
        int[] indices = StoredSparse.Allocate<int>(name, Shapes.Count(Shape));
        if (PureHdfInternals.NumPyTypeOf(dataset) is "<i4" or "<u4")
        {
            Copy<int>(access, indices);
            return indices;
        }

        double[] piece = [];
        foreach ((int first, int count, Stream bytes) in Pieces(access))
        {
            piece = piece.Length >= count ? piece : new double[count];
            decoder.Read(bytes, first, piece.AsSpan(0, count));
            ToIndices(piece.AsSpan(0, count), indices.AsSpan(first));
        }

        return indices;
    }

    /// <summary>Texts, or whole numbers as texts. Of records, as old AnnData files have, the first field.</summary>
    public string[] Names()
    {
        H5DatasetAccess access = Open();
        return Shapes.Count(Shape) == 0 ? []
            : HoldsNumbers ? Array.ConvertAll(Values<double>(), value => $"{value}")
            : dataset.Type.Class == H5DataTypeClass.Compound
                ? Array.ConvertAll(
                    dataset.Read<Dictionary<string, object?>[]>(access),
                    record => $"{record[dataset.Type.Compound.Members[0].Name]}".TrimEnd('\0'))
            : Array.ConvertAll(dataset.Read<string?[]>(access), text => text?.TrimEnd('\0') ?? "");
    }

    /// <summary>The objects that it refers to.</summary>
    public NativeObjectReference1[] References() => dataset.Read<NativeObjectReference1[]>(Open());

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ToIndices(ReadOnlySpan<double> values, Span<int> indices)
    {
        for (int k = 0; k < values.Length; k++)
        {
            int index = (int)values[k];
            indices[k] = index == values[k] ? index : -1;
        }
    }

    private NpyDecoder<T> Decoder<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string type = IsComplex ? throw Error(MatVariable.Complex)
            : (HoldsNumbers ? PureHdfInternals.NumPyTypeOf(dataset) : null)
                ?? throw Error("The entries are not integers or IEEE floats of up to 8 bytes. Save them as doubles.");
        return NpyDecoder<T>.For(name, new(type, IsRowMajor: true, Shape));
    }

    /// <summary>How to read the dataset. One that cannot be read, or is too large for its file, is refused.</summary>
    private H5DatasetAccess Open()
    {
        if (dataset.Layout.Class == H5DataLayoutClass.VirtualStorage || PureHdfInternals.HasExternalStorage(dataset))
        {
            throw Error(
                "The dataset is virtual, or is stored in another file, which is not followed. Save a copy of it.");
        }

        if (PureHdfInternals.GrowsAlongLaterAxis(dataset))
        {
            throw Error($"The dataset {Hdf5File.TooNew}");
        }

        Hdf5Filter[] filters = PureHdfInternals.FiltersOf(dataset);
        if (Array.Find(filters, filter => !filter.IsSupported) is { } lacking)
        {
            throw Error(
                $"The dataset needs the filter {Excerpt.Quote(lacking.Name)} (number {lacking.Id}). " +
                "Save it with gzip, or uncompressed.");
        }

        double chunk = dataset.Layout.Class == H5DataLayoutClass.Chunked
            ? dataset.Layout.Chunks.Aggregate(1.0, (count, size) => count * size)
            : 0;
        double limit = Math.Max(FreeBytes, file.Length * (filters is [] ? 1 : MaxRatio));
        if (Math.Max(Shapes.Count(Shape), chunk) * dataset.Type.Size > limit)
        {
            throw Error(
                $"The file is truncated, or was never filled: it is too short for {Shapes.Describe(Shape)} entries.");
        }

        return new(ChunkCache: chunk > 0 ? new Hdf5Chunks(dataset, file) : null);
    }

    private void Fill<T>(H5DatasetAccess access, NpyDecoder<T> decoder, Span<T> entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (decoder.IsNative)
        {
            Copy(access, entries);
            return;
        }

        foreach ((int first, int count, Stream bytes) in Pieces(access))
        {
            decoder.Read(bytes, first, entries.Slice(first, count));
        }
    }

    /// <summary>Reads entries that need no conversion straight into place.</summary>
    private void Copy<TItem>(H5DatasetAccess access, Span<TItem> entries)
        where TItem : unmanaged
    {
        foreach ((int first, int count, Selection? slab) in Slabs())
        {
            dataset.Read(access, MemoryMarshal.AsBytes(entries.Slice(first, count)), slab);
        }
    }

    /// <summary>The stored bytes of each slab in turn. The first is the largest.</summary>
    private IEnumerable<(int First, int Count, Stream Bytes)> Pieces(H5DatasetAccess access)
    {
        byte[]? buffer = null;
        foreach ((int first, int count, Selection? slab) in Slabs())
        {
            buffer ??= new byte[checked(count * dataset.Type.Size)];
            dataset.Read(access, buffer.AsSpan(0, count * dataset.Type.Size), slab);
            using var bytes = new MemoryStream(buffer);
            yield return (first, count, bytes);
        }
    }

    /// <summary>Divides the first dimension. Each chunk is in one slab, and so is expanded once.</summary>
    private IEnumerable<(int First, int Count, Selection? Slab)> Slabs()
    {
        int rows = Shape is [int first, ..] ? first : 1, length = rows == 0 ? 0 : (int)(Shapes.Count(Shape) / rows);
        long unit = dataset.Layout.Class == H5DataLayoutClass.Chunked ? (long)dataset.Layout.Chunks[0] : 1;
        long units = Math.Max(PieceBytes / Math.Max(unit * length * dataset.Type.Size, 1), 1);
        for (int top = 0, count; top < rows && length > 0; top += count)
        {
            count = (int)Math.Clamp(units * unit, 1, rows - top);
            ulong[] starts = [.. Shape.Select((_, axis) => axis == 0 ? (ulong)top : 0)];
            ulong[] sizes = [.. Shape.Select((own, axis) => (ulong)(axis == 0 ? count : own))];
            HyperslabSelection? slab = Shape is [] ? null : new(Shape.Length, starts, sizes);
            yield return (top * length, count * length, slab);
        }
    }

    private InvalidDataException Error(string cause) => new($"{name}: {cause}");
}
