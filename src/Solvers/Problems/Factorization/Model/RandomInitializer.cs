using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>Turns the factors that the caller gave into a start that the updates can move.</summary>
internal sealed class RandomInitializer<T>(FactorModel<T> model)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool[] _isEmpty = new bool[model.Rank];

    /// <summary>Whether the start had nothing given but fixed components.</summary>
    public bool IsRandom { get; private set; }

    /// <summary>The largest entry of a random factor for which the model's entries have about the given mean.</summary>
    public double RangeFor(double mean) => 2 * Math.Pow(mean / model.Rank, 1.0 / model.Modes.Length);

    /// <summary>
    /// Gives uniform random entries to each component of a factor that is all zero and can be used. Returns the first
    /// mode that needed the most of this, which should move first.
    /// </summary>
    public int FillEmpty(double range, int seed)
    {
        var random = new SeededRandom(seed);
        (int first, int most, IsRandom) = (0, 0, true);
        model.UpdateGrams();
        BringIntoRange(range);
        for (int index = 0; index < model.Modes.Length; index++)
        {
            ModeState<T> mode = model.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                IsRandom &= mode.IsFixed[i] || mode.Gram[i, i] == T.Zero;
            }

            int count = FillEmpty(mode, range, ref random);
            (first, most) = count > most ? (index, count) : (first, most);
        }

        return first;
    }

    /// <summary>The same for one factor, whose Gram matrix is current. Returns how many components it filled.</summary>
    [MethodImpl(Compile.Hot)]
    public int FillEmpty(ModeState<T> mode, double range, ref SeededRandom random)
    {
        int count = 0;
        for (int i = 0; i < model.Rank; i++)
        {
            count += (_isEmpty[i] = mode.Gram[i, i] == T.Zero && !model.IsFixedAtZero(i)) ? 1 : 0;
        }

        // Each process takes its own part of one sequence, so the start does not depend on how many there are.
        random.Skip(mode.Partition.First * count);
        for (int j = 0; j < mode.Size && count > 0; j++)
        {
            Span<T> row = mode.Current.Range(j, 1);
            for (int i = 0; i < model.Rank; i++)
            {
                row[i] = _isEmpty[i] ? Numbers.From<T>(range * random.NextDouble()) : row[i];
            }
        }

        random.Skip((mode.Partition.Total - mode.Partition.First - mode.Size) * count);
        if (count > 0)
        {
            mode.UpdateGram();
        }

        return count;
    }

    /// <summary>
    /// Rescales each component whose square would overflow, or leave no curvature: its factors can each be in range
    /// while their product is not. A large one gets the size of a random one, and a faint one stays negligible.
    /// </summary>
    private void BringIntoRange(double range)
    {
        double limit = MaxStartSquaredNorm<T>(), faint = NegligibleStartScale<T>();
        bool hasChanged = false;
        for (int i = 0; i < model.Rank; i++)
        {
            (double square, int free) = (1, 0);
            foreach (ModeState<T> mode in model.Modes)
            {
                square *= mode.Gram[i, i] == T.Zero ? 1 : mode.Gram[i, i].ToDouble();
                free += IsScalable(mode, i) ? 1 : 0;
            }

            foreach (ModeState<T> mode in model.Modes)
            {
                if (!(square > 1 / limit && square < limit) && IsScalable(mode, i))
                {
                    mode.ScaleComponent(i, range * (square < 1 ? Math.Pow(faint, 1.0 / free) : 1) / mode.Largest(i));
                    hasChanged = true;
                }
            }
        }

        if (hasChanged)
        {
            model.UpdateGrams();
        }
    }

    private static bool IsScalable(ModeState<T> mode, int i) => !mode.IsFixed[i] && mode.Gram[i, i] != T.Zero;
}
