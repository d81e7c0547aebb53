using System.IO.Compression;
using PureHDF.Filters;

namespace Hpc.Cli;

/// <summary>One of the filters that a dataset's chunks went through.</summary>
/// <param name="Id">Its registered number.</param>
/// <param name="StoredName">Whatever the file calls it.</param>
/// <param name="Parameters">Its settings.</param>
internal sealed record Hdf5Filter(ushort Id, string StoredName, uint[] Parameters)
{
    private const ushort LzfId = 32000;

    /// <summary>Room for the checksums that came before a compression.</summary>
    private const int Slack = 64;

    public bool IsSupported => Id is DeflateFilter.Id or ShuffleFilter.Id or Fletcher32Filter.Id or LzfId;

    /// <summary>Files often have no name for a registered filter.</summary>
    public string Name => Id switch
    {
        4 => "szip",
        5 => "nbit",
        6 => "scaleoffset",
        307 => "bzip2",
        32001 => "blosc",
        32004 => "lz4",
        32015 => "zstd",
        _ => StoredName.Split(';', '\0')[0],
    };

    /// <summary>Undoes the filter, on a chunk that will have the given bytes once all are undone.</summary>
    public Memory<byte> Undo(ArraySegment<byte> stored, int size) => Id switch
    {
        DeflateFilter.Id => Inflate(stored, size + Slack),
        LzfId => Lzf.Expand(stored, size + Slack),
        ShuffleFilter.Id => new ShuffleFilter().Filter(new(H5FilterFlags.Decompress, Parameters, size, stored)),
        _ => new Fletcher32Filter().Filter(new(H5FilterFlags.Decompress, Parameters, size, stored)),
    };

    private static Memory<byte> Inflate(ArraySegment<byte> stored, int limit)
    {
        using var stream = new ZLibStream(
            new MemoryStream(stored.Array!, stored.Offset, stored.Count), CompressionMode.Decompress);
        byte[] output = GC.AllocateUninitializedArray<byte>(limit);
        return output.AsMemory(0, stream.ReadAtLeast(output, limit, throwOnEndOfStream: false));
    }
}
