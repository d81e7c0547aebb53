namespace Hpc.Cli;

/// <summary>Pieces of files that are read once, and stay in memory.</summary>
internal sealed class HeldBlocks<T> : IColumnBlocks<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FilePiece<T>[] _pieces;
    private readonly Matrix<T>[] _rooms;

    public HeldBlocks(FilePiece<T>[] pieces, int rows)
    {
        (_pieces, Rows) = (pieces, rows);
        _rooms = Array.ConvertAll(pieces, piece =>
        {
            try
            {
                var room = new Matrix<T>(piece.Room, 1);
                piece.Load(room.Column(0));
                return room;
            }
            catch (OutOfMemoryException)
            {
                throw new BadInputException($"{piece.File.Path}: The data does not fit in memory. Set --stream.");
            }
        });
    }

    public int Rows { get; }

    public int Count => _pieces.Length;

    public int ColumnsOf(int block) => _pieces[block].Columns;

    public ColumnBlock<T> Read(int block) => _pieces[block].View(_rooms[block].Column(0));
}
