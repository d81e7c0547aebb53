namespace Hpc.Formats;

/// <summary>Columns of a .npy file that are copied out of it, in the layout that it has.</summary>
internal class NpyPiece<T>(NpyMatrix<T> matrix, int first, int count)
    : FilePiece<T>(matrix.File, matrix.Rows, first, count)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override int Room => Rows * Columns;

    protected NpyMatrix<T> Matrix => matrix;

    /// <summary>The stretches of the file that hold the piece, and the entries in each.</summary>
    protected (int Count, int Length) Runs =>
        matrix.IsRowMajor && Columns < matrix.Columns ? (Rows, Columns) : (1, Rows * Columns);

    public override void Load(Span<T> room)
    {
        using FileStream stream = Open();
        for (int run = 0; run < Runs.Count; run++)
        {
            stream.Position = OffsetOf(run);
            matrix.Decoder.Read(stream, EntryOf(run), room.Slice(run * Runs.Length, Runs.Length));
        }
    }

    public override ColumnBlock<T> View(ReadOnlySpan<T> room) => new(matrix.IsRowMajor
        ? new ReadOnlyMatrixView<T>(room[..Room], Columns, Rows).Transpose()
        : new ReadOnlyMatrixView<T>(room[..Room], Rows, Columns));

    protected long OffsetOf(int run) => matrix.Offset + EntryOf(run) * matrix.Decoder.Size;

    protected FileStream Open()
    {
        File.RequireUnchanged();
        return new(File.Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
    }

    private long EntryOf(int run) =>
        matrix.IsRowMajor ? (long)run * matrix.Columns + FirstColumn : (long)FirstColumn * Rows;
}
