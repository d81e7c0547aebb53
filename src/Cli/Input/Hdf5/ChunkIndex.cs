using PureHDF.VOL.Native;
using static Hpc.Cli.PureHdfInternals;

namespace Hpc.Cli;

/// <summary>
/// Finds where the chunks of a dataset are stored, through PureHDF's internal readers of their index.
/// </summary>
internal sealed class ChunkIndex
{
    private readonly object _reader, _superblock;
    private readonly ulong _baseAddress;
    private readonly bool _isEmpty;

    // The chunks along each axis: as they are now, and as the index counts them.
    private readonly ulong[] _counts, _indexedCounts;

    public ChunkIndex(NativeDataset dataset)
    {
        static Type Named(string name) =>
            typeof(NativeDataset).Assembly.GetType($"PureHDF.VOL.Native.{name}", throwOnError: true)!;
        string[] parts = ["Dataspace", "DataType", "DataLayout", "FillValue", "FilterPipeline", "ExternalFileList"];
        object context = Get(dataset, "Context")!;
        object? info =
            Activator.CreateInstance(Named("DatasetInfo"), [.. parts.Select(part => Get(dataset, $"Internal{part}"))]);
        _reader = Named("H5D_Chunk").GetMethod("Create")!
            .Invoke(null, [context, null, info, default(H5DatasetAccess), default(H5DatasetCreation)])!;
        Call(_reader, "Initialize");
        _superblock = Get(context, "Superblock")!;
        _baseAddress = (ulong)Get(Get(context, "Driver")!, "BaseAddress")!;
        object layout = Get(dataset, "InternalDataLayout")!;
        bool isOld = layout.GetType().Name == "DataLayoutMessage12";
        _isEmpty = IsUndefined(Get(isOld ? layout : Get(layout, "Properties")!, "Address")!);
        _counts = (ulong[])Get(_reader, "ScaledDims")!;
        bool isTree = _reader.GetType().Name.Contains("BTree", StringComparison.Ordinal);
        _indexedCounts = isTree ? _counts : (ulong[])Get(_reader, "ScaledMaxDims")!;
        ChunksPerRow = _counts.Skip(1).Aggregate(1UL, (a, b) => a * b);
    }

    /// <summary>The chunks that share a place along the first axis.</summary>
    public ulong ChunksPerRow { get; }

    /// <summary>
    /// A chunk's bytes in the file, and a bit for each filter that it skipped. Null if it was never written.
    /// </summary>
    /// <param name="number">
    /// Its place among the chunks of the dataset's present size, with the last axis fastest.
    /// </param>
    public (long Address, long Length, uint Skipped)? Find(ulong number)
    {
        if (_isEmpty)
        {
            return null;
        }

        (ulong indexed, ulong stride) = (0, 1);
        for (int axis = _counts.Length - 1; axis >= 0; stride *= _indexedCounts[axis--])
        {
            (number, ulong place) = Math.DivRem(number, _counts[axis]);
            indexed += place * stride;
        }

        object chunk = Call(_reader, "GetReadChunkInfo", indexed)!, address = Get(chunk, "Address")!;
        (long length, uint skipped) = ((long)(ulong)Get(chunk, "Size")!, (uint)Get(chunk, "FilterMask")!);
        return IsUndefined(address) ? null : ((long)(_baseAddress + (ulong)address), length, skipped);
    }

    private bool IsUndefined(object address) => (bool)Call(_superblock, "IsUndefinedAddress", address)!;
}
