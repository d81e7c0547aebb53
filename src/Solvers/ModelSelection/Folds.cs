namespace Hpc.Solvers.ModelSelection;

/// <summary>The rows or the columns of a matrix, dealt at random into groups of equal size.</summary>
internal sealed class Folds
{
    /// <summary>More groups leave each fit more of the data, and take longer in proportion.</summary>
    private const int Most = 5;

    private readonly int[] _groups;

    public Folds(int size, int seed)
    {
        var random = new SeededRandom(seed);
        (Count, _groups) = (Math.Min(Most, size), new int[size]);
        for (int k = 0; k < size; k++)
        {
            int other = random.Next(k + 1);
            (_groups[k], _groups[other]) = (_groups[other], k % Count);
        }
    }

    public int Count { get; }

    public int[] All => [.. Enumerable.Range(0, _groups.Length)];

    public int[] In(int group) => [.. All.Where(k => _groups[k] == group)];

    public int[] Outside(int group) => [.. All.Where(k => _groups[k] != group)];
}
