namespace Hpc.Formats;

/// <summary>A matrix in a plain .npy file, any of whose columns can be read without the rest.</summary>
internal sealed record NpyMatrix<T>(
    FileStamp File, NpyDecoder<T> Decoder, long Offset, int Rows, int Columns, bool IsRowMajor)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A stream holds two pieces, which leaves most of a small heap to the factors.</summary>
    private const int PieceBytes = 64 << 20;

    /// <summary>Mapped pieces take no heap, and larger ones measure faster, most of all in a row-major file.</summary>
    private const int MappedBytes = 128 << 20, MappedRowsBytes = 512 << 20;

    /// <summary>Below this size, mapping a file saves little over copying it.</summary>
    private const int LeastMappedBytes = 16 << 20;

    /// <summary>Disks are slow to read runs that are shorter than this.</summary>
    private const int ShortRunBytes = 1 << 10;

    /// <summary>Whether a streamed piece would have so little of each row that the transpose is far quicker.</summary>
    public bool IsBetterTransposed => IsRowMajor && Rows > Columns && StreamedWidth < Columns
        && (long)Rows * ShortRunBytes > PieceBytes;

    private bool IsMappable => Decoder.IsNative && Offset % Decoder.Size == 0 && File.Length >= LeastMappedBytes;

    private int StreamedWidth => WidthFor(!IsMappable ? PieceBytes : IsRowMajor ? MappedRowsBytes : MappedBytes);

    /// <summary>Opens a file, or returns null if it is of another kind, compressed, a pipe or a tensor.</summary>
    public static NpyMatrix<T>? Open(string path)
    {
        if (FileStamp.Of(path) is not { } stamp)
        {
            return null;
        }

        using Stream stream = InputFile.OpenPath(path);
        using var file = new InputFile(stream, path);
        if (file.IsCompressed || !file.Content.StartsWith(NpyHeader.Magic)
            || NpyHeader.Read(file) is not { Shape.Length: 1 or 2 } header)
        {
            return null;
        }

        var decoder = NpyDecoder<T>.For(path, header);
        (long offset, int[] shape) = (file.Content.Consumed, header.Shape);
        return offset + decoder.Bytes > stamp.Length ? throw decoder.Truncated()
            : offset + decoder.Bytes < stamp.Length ? throw decoder.Overlong(offset + (long)decoder.Bytes)
            : new(stamp, decoder, offset, shape[0], shape is [_, int n] ? n : 1, header.IsRowMajor && shape is [_, _]);
    }

    public NpyMatrix<T> Transpose() => this with { Rows = Columns, Columns = Rows, IsRowMajor = !IsRowMajor };

    /// <summary>Cuts one of some equal shares of the columns into even pieces. There is always one.</summary>
    /// <param name="streams">
    /// Whether they are for a stream, or else to be held, and as large as an array allows.
    /// </param>
    /// <param name="share">The share, from 0.</param>
    /// <param name="shares">How many there are.</param>
    public IEnumerable<FilePiece<T>> Pieces(bool streams, int share = 0, int shares = 1)
    {
        long first = (long)Columns * share / shares, count = (long)Columns * (share + 1) / shares - first;
        int width = streams ? StreamedWidth : WidthFor(4L << 30);
        int pieces = (int)Math.Max((count + width - 1) / width, 1);
        var mapping = new MappedPiece<T>.Mapping();
        for (int piece = 0; piece < pieces; piece++)
        {
            (int start, int end) = ((int)(first + count * piece / pieces), (int)(first + count * (piece + 1) / pieces));
            yield return streams && IsMappable
                ? new MappedPiece<T>(this, start, end - start, mapping)
                : new NpyPiece<T>(this, start, end - start);
        }
    }

    private int WidthFor(long bytes) => (int)Math.Max(bytes / Unsafe.SizeOf<T>() / Math.Max(Rows, 1), 1);
}
