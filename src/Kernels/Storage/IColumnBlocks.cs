namespace Hpc.Kernels;

/// <summary>
/// A matrix that is handed over as blocks of columns, side by side. Only one block need be in memory at a time, and
/// together they may pass 2³¹ entries.
/// </summary>
/// <typeparam name="T">The element type.</typeparam>
public interface IColumnBlocks<T>
    where T : unmanaged
{
    /// <summary>The rows of every block.</summary>
    int Rows { get; }

    /// <summary>The number of blocks, which may be zero.</summary>
    int Count { get; }

    /// <summary>The number of columns of a block, counted from 0. It is asked often, so it must be quick.</summary>
    int ColumnsOf(int block);

    /// <summary>
    /// A block, with the same entries each time. It need stay valid only until the next call. A solver asks for the
    /// blocks in order, again and again, on the thread that called it.
    /// </summary>
    ColumnBlock<T> Read(int block);
}
