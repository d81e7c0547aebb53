namespace Hpc.Solvers;

/// <summary>The factors together, in the units of the loop.</summary>
internal sealed class Model<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorizationOptions _options;
    private readonly Matrix<T> _factors;
    private readonly bool[] _isEmpty;
    private readonly bool _rescales;

    public Model(Backend<T> kernels, ReadOnlySpan<int> shape, int rank, FactorizationOptions options)
    {
        (_options, Rank, Modes) = (options, rank, new Mode<T>[shape.Length]);
        for (int mode = 0; mode < shape.Length; mode++)
        {
            Modes[mode] = new Mode<T>(kernels, rank, shape[mode], options.SettingsFor(mode), options.WorkerCount);
        }

        (_factors, _isEmpty) = (new(Mode<T>.Padded(kernels, rank), shape.Length), new bool[rank]);
        _rescales = options.Rescale && Modes.All(mode => mode.Settings is { L1: 0, L2: 0 });
        HasL1 = Modes.Any(mode => mode.Settings.L1 > 0);
    }

    public Mode<T>[] Modes { get; }

    public int Rank { get; }

    public bool HasL1 { get; }

    /// <summary>Whether <see cref="FillEmpty"/> found nothing given but fixed components.</summary>
    public bool IsRandom { get; private set; }

    /// <summary>The largest entry of a random factor for which the model's entries have about the given mean.</summary>
    public double RangeFor(double mean) => 2 * Math.Pow(mean / Rank, 1.0 / Modes.Length);

    /// <summary>
    /// Gives uniform random entries to each component of a factor that is all zero and can be used. Returns the first
    /// mode that needed the most of this, which should move first.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public int FillEmpty(double range)
    {
        var random = new SeededRandom(_options.Seed);
        (int first, int most, IsRandom) = (0, 0, true);
        UpdateGrams();
        for (int index = 0; index < Modes.Length; index++)
        {
            Mode<T> mode = Modes[index];
            int count = 0;
            for (int i = 0; i < Rank; i++)
            {
                count += (_isEmpty[i] = mode.Gram[i, i] == T.Zero && !IsHeldAtZero(i)) ? 1 : 0;
                IsRandom &= mode.Held[i] || mode.Gram[i, i] == T.Zero;
            }

            for (int j = 0; j < mode.Size && count > 0; j++)
            {
                Span<T> row = mode.Current.Range(j, 1);
                for (int i = 0; i < Rank; i++)
                {
                    row[i] = _isEmpty[i] ? Numbers.From<T>(range * random.NextDouble()) : row[i];
                }
            }

            if (count > 0)
            {
                mode.UpdateGram();
                (first, most) = count > most ? (index, count) : (first, most);
            }
        }

        return first;
    }

    /// <summary>
    /// The paper's rescaling: gives each component one norm in all the factors, if any is off by more than a ratio.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Balance(double ratio)
    {
        bool needed = false;
        for (int i = 0; i < Rank && _rescales; i++)
        {
            double common = 1;
            foreach (Mode<T> mode in Modes)
            {
                common *= mode.Held[i] ? 0 : Math.Pow(mode.Gram[i, i].Wide(), 1.0 / Modes.Length);
            }

            for (int index = 0; index < Modes.Length; index++)
            {
                double factor = double.IsNormal(common) ? Math.Sqrt(common / Modes[index].Gram[i, i].Wide()) : 1;
                _factors[i, index] = Numbers.From<T>(factor);
                needed |= factor > ratio;
            }
        }

        for (int index = 0; index < Modes.Length && needed; index++)
        {
            Modes[index].ScaleComponents(_factors.Column(index));
        }
    }

    /// <summary>Shares each component's size between two factors so that its penalties are least.</summary>
    [MethodImpl(Compile.Hot)]
    public void BalancePenalties()
    {
        for (int i = 0; i < Rank; i++)
        {
            ((double a, double b), (double c, double d)) = (Modes[0].Penalty(i), Modes[1].Penalty(i));
            double factor = 1;
            bool isFree = !Modes[0].Held[i] && !Modes[1].Held[i] && a + b > 0 && c + d > 0;

            // At the minimum of a·s + b·s² + c/s + d/s² the ratio below is 1. Each round at least halves its logarithm.
            for (int round = 0; round < 12 && isFree; round++)
            {
                factor *= Math.Pow((c + 2 * d / factor) / factor / ((a + 2 * b * factor) * factor), 0.25);
            }

            (_factors[i, 0], _factors[i, 1]) = (Numbers.From<T>(factor), Numbers.From<T>(1 / factor));
        }

        Modes[0].ScaleComponents(_factors.Column(0));
        Modes[1].ScaleComponents(_factors.Column(1));
    }

    /// <summary>
    /// Zeroes what is penalised of each component that is zero in some factor. True if there was any.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool ClearDead()
    {
        bool cleared = false;
        for (int i = 0; i < Rank; i++)
        {
            bool isDead = false;
            foreach (Mode<T> mode in Modes)
            {
                isDead |= mode.Gram[i, i] == T.Zero;
            }

            foreach (Mode<T> mode in Modes)
            {
                if (isDead && !mode.Held[i] && mode.Gram[i, i] > T.Zero && mode.L1[i] + mode.L2[i] > T.Zero)
                {
                    mode.ScaleComponent(i, 0);
                    mode.Forget(i);
                    cleared = true;
                }
            }
        }

        return cleared;
    }

    public void UpdateGrams()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.UpdateGram();
        }
    }

    /// <summary>Makes the current point the one that extrapolation goes on from.</summary>
    public void KeepAsPrevious()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.Current.Entries.CopyTo(mode.Previous.Entries);
        }
    }

    /// <summary>Forgets the extrapolation: returns every factor to where its last update left it.</summary>
    public void Restart()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.Previous.Entries.CopyTo(mode.Current.Entries);
            mode.UpdateGram();
        }
    }

    public void KeepAsBest()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.Current.Entries.CopyTo(mode.Best.Entries);
        }
    }

    /// <summary>Makes the current point a copy of the best one. The Gram matrices are left stale.</summary>
    public void ReturnToBest()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.Best.Entries.CopyTo(mode.Current.Entries);
        }
    }

    /// <summary>Exchanges the current point with the best one. The Gram matrices are left stale.</summary>
    public void SwapWithBest()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.SwapWithBest();
        }
    }

    public double Penalty()
    {
        double sum = 0;
        foreach (Mode<T> mode in Modes)
        {
            sum += mode.Penalty();
        }

        return sum;
    }

    /// <summary>
    /// Whether some factor fixes a component at zero. No update would then move the others off a random start.
    /// </summary>
    private bool IsHeldAtZero(int component)
    {
        bool held = false;
        foreach (Mode<T> mode in Modes)
        {
            held |= mode.Held[component] && mode.Gram[component, component] == T.Zero;
        }

        return held;
    }
}
