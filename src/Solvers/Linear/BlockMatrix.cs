namespace Hpc.Solvers.Linear;

/// <summary>A matrix, or its transpose, with its first entry at a position in a larger one.</summary>
internal readonly record struct PlacedBlock<T>(MatrixCopy<T> Block, int Row, int Column, bool IsTransposed = false)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// A sparse matrix that is the sum of some blocks. Its pattern is found once, and their values may change.
/// </summary>
internal sealed class BlockMatrix<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly SparseMatrix<T> _sum;
    private readonly MatrixCopy<T>[] _blocks;

    /// <summary>For each value of each block in turn, its place among those of the sum.</summary>
    private readonly int[] _places;

    public BlockMatrix(Backend<T> kernels, int rows, int columns, IReadOnlyList<PlacedBlock<T>> blocks)
    {
        _kernels = kernels;
        _blocks = [.. blocks.Select(placed => placed.Block)];
        long count = _blocks.Sum(block => (long)block.Values.Length);
        _places = MemoryLimit.Allocate<int>((int)Math.Min(count, int.MaxValue), pinned: false);
        (int[] inColumns, int next) = (new int[count], 0);
        foreach (PlacedBlock<T> placed in blocks)
        {
            foreach ((int i, int j) in placed.Block.Positions())
            {
                Deadline.Poll(next, 32);
                _places[next] = placed.Row + (placed.IsTransposed ? j : i);
                inColumns[next++] = placed.Column + (placed.IsTransposed ? i : j);
            }
        }

        _sum = SparseMatrix.FromEntries<T>(rows, columns, _places, inColumns, new T[count]);
        for (int k = 0; k < count; k++)
        {
            Deadline.Poll(k, 32);
            _places[k] = _sum.PlaceOf(inColumns[k], _places[k]);
        }
    }

    /// <summary>Adds up the present values of the blocks.</summary>
    [MethodImpl(Compile.Hot)]
    public MatrixOperator<T> Assemble()
    {
        Span<T> values = _sum.WritableValues;
        values.Clear();
        int next = 0;
        foreach (MatrixCopy<T> block in _blocks)
        {
            foreach (T value in block.Values)
            {
                values[_places[next++]] += value;
            }
        }

        return new(_kernels, _sum);
    }
}
