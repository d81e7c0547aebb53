namespace Hpc.Formats;

/// <summary>Reads the entries of a .npy file, which follow its header.</summary>
internal static class NpyReader
{
    public static DataArray<T> Read<T>(InputFile file, NpyHeader header)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var decoder = NpyDecoder<T>.For(file.Name, header);
        if (!file.Content.MayHold(file.Content.Consumed + decoder.Bytes))
        {
            throw decoder.Truncated();
        }

        var array = new DataArray<T>(file.Name, header.Shape, header.IsRowMajor);
        decoder.Read(file.Content, 0, array.Entries);
        return file.Content.Peek(1).IsEmpty ? array : throw decoder.Overlong(file.Content.Consumed);
    }
}
