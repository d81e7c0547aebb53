using System.Runtime.InteropServices;
using PureHDF.VOL.Native;

namespace Hpc.Cli;

/// <summary>
/// Reads the chunks of a dataset for PureHDF, and keeps those of one row of chunks. Left to itself, version 2.2.0
/// misreads in silence: it keeps buffers that it has returned to a pool, takes the mark of a skipped filter to be for
/// the one before, and numbers the chunks by the present size where the file does so by the maximum.
/// </summary>
internal sealed class Hdf5Chunks(NativeDataset dataset, Hdf5File file) : IReadingChunkCache
{
    private readonly ChunkIndex _index = new(dataset);
    private readonly Hdf5Filter[] _filters = PureHdfInternals.FiltersOf(dataset);
    private readonly int _size =
        checked((int)dataset.Layout.Chunks.Aggregate((ulong)dataset.Type.Size, (a, b) => a * b));
    private readonly Dictionary<ulong, Memory<byte>> _kept = [];
    private ulong _row;

    public Memory<byte> GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader)
    {
        if (_row != chunkIndex / _index.ChunksPerRow)
        {
            _row = chunkIndex / _index.ChunksPerRow;
            _kept.Clear();
        }

        return _kept.TryGetValue(chunkIndex, out Memory<byte> chunk) ? chunk : _kept[chunkIndex] = Read(chunkIndex);
    }

    private Memory<byte> Read(ulong number)
    {
        if (_index.Find(number) is not (long address, long length, uint skipped))
        {
            return Unwritten();
        }

        Memory<byte> chunk = file.Read(address, _filters is [] ? _size : length);
        for (int k = _filters.Length - 1; k >= 0; k--)
        {
            if ((skipped >> k & 1) == 0)
            {
                MemoryMarshal.TryGetArray(chunk, out ArraySegment<byte> stored);
                chunk = _filters[k].Undo(stored, _size);
            }
        }

        return chunk.Length == _size ? chunk : throw new FormatException("The chunk has another size than it should.");
    }

    private byte[] Unwritten()
    {
        byte[] chunk = new byte[_size], fill = PureHdfInternals.FillValueOf(dataset);
        for (int at = 0; fill.Length > 0 && at < _size; at += fill.Length)
        {
            fill.CopyTo(chunk, at);
        }

        return chunk;
    }
}
