namespace Hpc.Solvers.ModelSelection;

/// <summary>A random partition of the rows or columns into folds of equal size, for cross-validation.</summary>
internal sealed class Folds
{
    /// <summary>More folds leave each fit more of the data, and take longer in proportion.</summary>
    private const int MaxFolds = 5;

    private readonly int[] _folds;

    public Folds(int size, int seed, int maxFolds = MaxFolds)
    {
        var random = new SeededRandom(seed);
        Count = Math.Min(maxFolds, size);
        _folds = new int[size];
        for (int k = 0; k < size; k++)
        {
            int other = random.Next(k + 1);
            (_folds[k], _folds[other]) = (_folds[other], k % Count);
        }
    }

    public int Count { get; }

    public int[] All => [.. Enumerable.Range(0, _folds.Length)];

    public int[] In(int fold) => [.. All.Where(k => _folds[k] == fold)];

    public int[] Outside(int fold) => [.. All.Where(k => _folds[k] != fold)];
}
