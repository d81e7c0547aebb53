namespace Hpc.Formats;

/// <summary>Some columns of a file, which can be read again and again.</summary>
/// <param name="file">The file, as it was first seen.</param>
/// <param name="rows">Its rows.</param>
/// <param name="firstColumn">Where the piece starts in it.</param>
/// <param name="columns">The piece's columns.</param>
internal abstract class FilePiece<T>(FileStamp file, int rows, int firstColumn, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public FileStamp File => file;

    public int Rows => rows;

    public int FirstColumn => firstColumn;

    public int Columns => columns;

    /// <summary>The entries of room that <see cref="Load"/> needs.</summary>
    public virtual int Room => 0;

    public abstract void Load(Span<T> room);

    /// <summary>The piece that was last loaded, into the same room.</summary>
    public abstract ColumnBlock<T> View(ReadOnlySpan<T> room);

    /// <summary>Lets go of any memory that it holds outside the room.</summary>
    public virtual void Release()
    {
    }

    /// <summary>Lets go of the file itself, when none of its pieces is in use. A later load opens it again.</summary>
    public virtual void Close()
    {
    }

    /// <summary>The rows that some pieces share.</summary>
    public static int HeightOf(IReadOnlyList<FilePiece<T>> pieces) =>
        pieces.FirstOrDefault(piece => piece.Rows != pieces[0].Rows) is { } odd
            ? throw odd.Unequal(pieces[0].File.Path, pieces[0].Rows)
            : pieces.Count > 0 ? pieces[0].Rows : 0;

    public InvalidDataException Unequal(string otherPath, long otherRows) => new(
        $"{file.Path}: There are {rows} rows, but {otherPath} has {otherRows}. " +
        "Files are set side by side, so all need the same rows.");
}
