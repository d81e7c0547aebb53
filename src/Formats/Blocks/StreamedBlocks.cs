namespace Hpc.Formats;

/// <summary>
/// Files side by side, as blocks of columns that are read whenever they are asked for. While one block is in use,
/// another thread reads the next. <see cref="DataFile.OpenBlocks"/> makes one.
/// </summary>
/// <typeparam name="T">The element type.</typeparam>
public sealed class StreamedBlocks<T> : IColumnBlocks<T>, IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FilePiece<T>[] _pieces;
    private Slot _current, _next;

    internal StreamedBlocks(FilePiece<T>[] pieces, int rows)
    {
        (_pieces, Rows) = (pieces, rows);
        int room = pieces.Length > 0 ? pieces.Max(piece => piece.Room) : 0;
        (_current, _next) = (new(room), new(pieces.Length > 1 ? room : 0));
    }

    /// <inheritdoc/>
    public int Rows { get; }

    /// <inheritdoc/>
    public int Count => _pieces.Length;

    /// <inheritdoc/>
    public int ColumnsOf(int block) => Piece(block).Columns;

    /// <inheritdoc/>
    /// <exception cref="IOException">The file has changed, or reading it failed.</exception>
    /// <exception cref="InvalidDataException">An entry is too large for the precision.</exception>
    public ColumnBlock<T> Read(int block)
    {
        FilePiece<T> wanted = Piece(block), following = _pieces[(block + 1) % Count];
        if (_next.Piece == wanted)
        {
            (_current, _next) = (_next, _current);
        }
        else if (_current.Piece != wanted)
        {
            _next.Clear();
            _current.Begin(wanted);
        }

        ColumnBlock<T> content = _current.End();
        if (following != wanted && _next.Piece != following)
        {
            _next.Begin(following);
        }

        return content;
    }

    /// <summary>Waits for any reading ahead to end, and lets go of the files. No block may be used after it.</summary>
    public void Dispose()
    {
        _current.Clear();
        _next.Clear();
        Array.ForEach(_pieces, piece => piece.Close());
    }

    private FilePiece<T> Piece(int block)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(block);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(block, Count);
        return _pieces[block];
    }

    /// <summary>Room for one piece, and the reading that fills it.</summary>
    private sealed class Slot(int room)
    {
        private readonly Matrix<T> _room = new(room, 1, clear: false);
        private Task _reading = Task.CompletedTask;

        public FilePiece<T>? Piece { get; private set; }

        public void Begin(FilePiece<T> piece)
        {
            Wait();
            (FilePiece<T>? old, Piece) = (Piece, piece);
            void Replace()
            {
                old?.Release();
                piece.Load(_room.Column(0));
            }

            // A thread of its own, since a solver may keep the whole pool busy.
            _reading = Task.Factory.StartNew(Replace, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }

        public ColumnBlock<T> End()
        {
            _reading.GetAwaiter().GetResult();
            return Piece!.View(_room.Column(0));
        }

        public void Clear()
        {
            Wait();
            Piece?.Release();
            Piece = null;
        }

        /// <summary>A failure to read what nobody has asked for is of no account.</summary>
        private void Wait() => _reading.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
    }
}
