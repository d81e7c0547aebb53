namespace Hpc.Solvers.ModelSelection;

/// <summary>
/// Splits each count in two by tossing a coin for each unit (Neufeld and others, 2022). The halves of a Poisson count
/// are independent, and have the same mean, so a fit to one half predicts the other.
/// </summary>
internal static class CountSplit
{
    /// <summary>
    /// Counts are split if fewer than this share are not zero. A component of such data rests on a few rows, and H
    /// cannot be fitted without them.
    /// </summary>
    private const double MaxDensity = 0.1;

    /// <summary>Above this count the binomial distribution is drawn as a normal one.</summary>
    private const int MaxTosses = 100;

    /// <summary>Whether the matrix holds counts, nearly all of them zero, with none missing or weighted.</summary>
    public static bool Suits<T>(DataMatrix<T> data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double cells = (double)data.Rows * data.Columns, exactUpTo = 1 / Numbers.Epsilon<T>();
        (long listed, long positive) = (0, 0);
        foreach ((_, _, double value, double weight) in data.Entries())
        {
            (listed, positive) = (listed + 1, positive + (value > 0 ? 1 : 0));
            if (weight != 1 || !(double.IsInteger(value) && value >= 0 && value < exactUpTo))
            {
                return false;
            }
        }

        return positive < MaxDensity * cells && (data.HasUnlistedZeros || listed == cells);
    }

    /// <summary>The two halves. An entry's draws depend on its place, and not on how the matrix is stored.</summary>
    public static DataMatrix<T>[] Halves<T>(DataMatrix<T> data, int seed)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        List<(int Row, int Column, T Value)>[] halves = [[], []];
        foreach ((int i, int j, double count, _) in data.Entries().Where(entry => entry.Value > 0))
        {
            var random = new SeededRandom(seed);
            random.Skip(((long)j * data.Rows + i) * MaxTosses);
            double heads = Heads(count, ref random);
            halves[0].Add((i, j, Numbers.From<T>(heads)));
            halves[1].Add((i, j, Numbers.From<T>(count - heads)));
        }

        return [.. halves.Select(half => half.FindAll(entry => entry.Value > T.Zero)).Select(half =>
            new SparseDataMatrix<T>(
                SparseMatrix.FromEntries<T>(
                    data.Rows,
                    data.Columns,
                    [.. half.Select(entry => entry.Row)],
                    [.. half.Select(entry => entry.Column)],
                    [.. half.Select(entry => entry.Value)]),
                weights: null,
                Unlisted.Zero))];
    }

    private static double Heads(double tosses, ref SeededRandom random)
    {
        if (tosses > MaxTosses)
        {
            return Math.Clamp(Math.Round((tosses + random.NextNormal() * Math.Sqrt(tosses)) / 2), 0, tosses);
        }

        int heads = 0;
        for (int toss = 0; toss < tosses; toss++)
        {
            heads += random.Next(2);
        }

        return heads;
    }
}
