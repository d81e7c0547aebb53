using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>Completes the caller's start: zero components become random, and extreme ones are rescaled.</summary>
internal sealed class RandomInitializer<T>(FactorModel<T> model)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool[] _isEmpty = new bool[model.Rank];

    /// <summary>Whether every free component of the start is random.</summary>
    public bool IsRandom { get; private set; }

    /// <summary>The b for which factors uniform on [0, b] give a model whose entries have the given mean.</summary>
    public double MaxEntryFor(double mean) => 2 * Math.Pow(mean / model.Rank, 1.0 / model.Modes.Length);

    /// <summary>
    /// Fills each zero column of a factor with uniform random entries, unless its component is fixed at zero. Returns
    /// the first mode with the most such columns, which should be updated first. A signed one wins a tie: its update
    /// gives each component the sign that suits the data, where that of another would set half of them to zero.
    /// </summary>
    public int FillEmpty(double maxEntry, int seed)
    {
        var random = new SeededRandom(seed);
        (int first, int maxCount, IsRandom) = (0, 0, true);
        model.UpdateGrams();
        BringIntoRange(maxEntry);
        for (int index = 0; index < model.Modes.Length; index++)
        {
            ModeState<T> mode = model.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                IsRandom &= mode.IsFixed[i] || mode.Gram[i, i] == T.Zero;
            }

            int count = FillEmpty(mode, maxEntry, ref random);
            bool winsTie = !mode.Constraint.IsNonNegative && model.Modes[first].Constraint.IsNonNegative;
            (first, maxCount) = count > maxCount || (count == maxCount && winsTie) ? (index, count) : (first, maxCount);
        }

        if (!model.AllowsScaling)
        {
            model.RestoreConstraints();
            model.UpdateGrams();
        }

        return first;
    }

    /// <summary>The same for one factor, whose Gram matrix is current. Returns how many components it filled.</summary>
    [MethodImpl(Compile.Hot)]
    public int FillEmpty(ModeState<T> mode, double maxEntry, ref SeededRandom random)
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
                row[i] = _isEmpty[i] ? Numbers.From<T>(maxEntry * random.NextDouble()) : row[i];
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
    /// Rescales each component whose squared norm would overflow or underflow: its factors can each be in range while
    /// their product is not. A large one gets the size of a random one, and a tiny one stays negligible.
    /// </summary>
    private void BringIntoRange(double maxEntry)
    {
        double limit = MaxStartSquaredNorm<T>(), tiny = NegligibleStartScale<T>();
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
                    double target = maxEntry * (square < 1 ? Math.Pow(tiny, 1.0 / free) : 1);
                    mode.ScaleComponent(i, target / mode.Largest(i));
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
