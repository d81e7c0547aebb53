namespace Hpc.Formats;

/// <summary>
/// A file that can be read only from its start, as one piece. It holds its first reading until released.
/// </summary>
/// <param name="path">The file.</param>
/// <param name="array">What it holds.</param>
/// <param name="read">Reads it again.</param>
/// <param name="isSparse">Whether to keep it sparse.</param>
internal sealed class WholeFile<T>(string path, DataArray<T> array, Func<DataArray<T>> read, bool isSparse)
    : FilePiece<T>(
        FileStamp.Of(path) ?? new(path, 0, default),
        isSparse ? array.AsSparse().Rows : array.AsMatrix().Rows,
        firstColumn: 0,
        isSparse ? array.AsSparse().Columns : array.AsMatrix().Columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private DataArray<T>? _array = array;

    public override void Load(Span<T> room)
    {
        if (_array is null)
        {
            File.RequireUnchanged();
            _array = read();
        }
    }

    public override ColumnBlock<T> View(ReadOnlySpan<T> room) =>
        isSparse ? new(_array!.AsSparse()) : new(_array!.AsMatrix());

    public override void Release() => _array = null;
}
