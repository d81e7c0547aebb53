namespace Hpc.Formats;

/// <summary>
/// Columns of a .npy file that are used where they lie in the system's cache. Copying them out of a row-major file
/// takes a system call for each row, and several times as long as an iteration at a low rank.
/// </summary>
internal sealed class MappedPiece<T>(NpyMatrix<T> matrix, int first, int count, MappedPiece<T>.Mapping mapping)
    : NpyPiece<T>(matrix, first, count)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override int Room => 0;

    private long RunBytes => (long)Runs.Length * Matrix.Decoder.Size;

    public override void Load(Span<T> room)
    {
        using FileStream stream = Open();
        mapping.File ??= new(stream);
        for (int run = 0; run < Runs.Count; run++)
        {
            mapping.File.Fetch(OffsetOf(run), RunBytes);
        }
    }

    public override ColumnBlock<T> View(ReadOnlySpan<T> room) => new(Matrix.IsRowMajor
        ? mapping.File!.View<T>(OffsetOf(0), Columns, Rows, Matrix.Columns).Transpose()
        : mapping.File!.View<T>(OffsetOf(0), Rows, Columns, Rows));

    /// <summary>Short runs would be slow to map again, so they are left for the system to take back.</summary>
    public override void Release() => mapping.File?.Drop(OffsetOf(0), Runs.Count == 1 ? RunBytes : 0);

    public override void Close()
    {
        mapping.File?.Dispose();
        mapping.File = null;
    }

    /// <summary>The mapping that a file's pieces share, while any is open.</summary>
    public sealed class Mapping
    {
        public MappedFile? File { get; set; }
    }
}
