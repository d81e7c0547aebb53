namespace Hpc.Solvers.Sources;

/// <summary>The data of one process, as the blocks that a pass visits. There is at least one.</summary>
internal readonly ref struct Source<T>(Block<T> whole)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Block<T> _whole = whole;

    public int Count { get; } = 1;

    /// <summary>Whether one block has all the data of all processes.</summary>
    public bool IsWhole { get; } = true;

    /// <summary>Reads a block, which stays valid until the next is read.</summary>
    public Block<T> this[int index] => _whole;
}
