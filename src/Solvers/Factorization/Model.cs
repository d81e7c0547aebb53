namespace Hpc.Solvers;

/// <summary>
/// The factors together. They are held in units in which the data's largest entry is near 1, by powers of two, so that
/// no choice of units overflows a Gram matrix or changes the answer.
/// </summary>
internal sealed class Model<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly FactorizationOptions _options;
    private readonly Matrix<T> _factors;
    private readonly bool[] _isEmpty;
    private readonly bool _rescales;
    private double _factorUnit = 1;

    public Model(Backend<T> kernels, ReadOnlySpan<int> shape, int rank, FactorizationOptions options)
    {
        (_kernels, _options, Rank, Modes) = (kernels, options, rank, new Mode<T>[shape.Length]);
        for (int mode = 0; mode < shape.Length; mode++)
        {
            Modes[mode] = new Mode<T>(kernels, rank, shape[mode], options.SettingsFor(mode), options.WorkerCount);
        }

        (_factors, _isEmpty) = (new(Mode<T>.Padded(kernels, rank), shape.Length), new bool[rank]);
        _rescales = options.Rescale && Modes.All(mode => mode.Settings is { L1: 0, L2: 0 });
    }

    public Mode<T>[] Modes { get; }

    public int Rank { get; }

    /// <summary>What one unit of the scaled data is worth.</summary>
    public double DataUnit { get; private set; } = 1;

    /// <summary>The squares of scaled entries within this factor of 1 can be summed over millions of rows.</summary>
    private static double Range => Numbers.Pick<T>(1e140, 1e15);

    /// <summary>The paper's δ is in the caller's units, so a fixed inner tolerance turns the scaling off.</summary>
    public void SetUnits(double largest)
    {
        int exponent = _options.InnerTolerance is null ? Math.ILogB(Numbers.PowerOfTwo<T>(largest)) / Modes.Length : 0;
        (_factorUnit, DataUnit) = (Math.ScaleB(1, exponent), Math.ScaleB(1, exponent * Modes.Length));
        double share = _factorUnit / DataUnit;
        foreach (Mode<T> mode in Modes)
        {
            mode.Penalties = (Capped(mode.Settings.L1 * share / DataUnit), Capped(mode.Settings.L2 * share * share));
        }
    }

    /// <summary>
    /// Takes in the caller's factor, size × rank, or refuses one whose Gram matrix would be out of range.
    /// </summary>
    public void Load(int mode, ReadOnlyMatrixView<T> factor, string name)
    {
        _kernels.Copy(factor.Transpose(), Modes[mode].Components);

        // A tiny factor that is free to move is replaced, like an empty one.
        double largest = _kernels.MaxMagnitude(Modes[mode].Current.Entries).Wide(), size = largest / _factorUnit;
        if (size > Range || (size > 0 && size < 1 / Range && Modes[mode].IsFrozen))
        {
            throw Check.Misuse(
                name,
                $"The entries of {name} reach {largest:G3}, too far from the data's scale.",
                $"Bring them near {_factorUnit:G1}.");
        }

        _kernels.Scale(Numbers.From<T>(1 / _factorUnit), Modes[mode].Current.Entries, Modes[mode].Current.Entries);
    }

    /// <summary>Writes the caller's factor, size × rank.</summary>
    public void Store(int mode, MatrixView<T> factor)
    {
        _kernels.Scale(Numbers.From<T>(_factorUnit), Modes[mode].Current.Entries, Modes[mode].Current.Entries);
        _kernels.Copy<T>(Modes[mode].Components, factor.Transpose());
    }

    /// <summary>
    /// Gives uniform random entries to each component of a factor that is all zero and can be used, so that the model's
    /// entries have about the given mean. Returns the first mode that needed the most of this, which should move first.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public int FillEmpty(double mean)
    {
        var random = new SeededRandom(_options.Seed);
        double range = 2 * Math.Pow(mean / Rank, 1.0 / Modes.Length);
        (int first, int most) = (0, 0);
        foreach (Mode<T> mode in Modes)
        {
            mode.UpdateGram();
        }

        for (int index = 0; index < Modes.Length; index++)
        {
            Mode<T> mode = Modes[index];
            int count = 0;
            for (int i = 0; i < Rank; i++)
            {
                count += (_isEmpty[i] = mode.Gram[i, i] == T.Zero && !IsHeldAtZero(i)) ? 1 : 0;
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

    /// <summary>Exchanges the current point with the best one.</summary>
    public void SwapWithBest()
    {
        foreach (Mode<T> mode in Modes)
        {
            mode.SwapWithBest();
            mode.UpdateGram();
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

    /// <summary>A penalty this large already forces zero, and a larger one could overflow.</summary>
    private static T Capped(double penalty) => Numbers.From<T>(Math.Min(penalty, Numbers.Pick<T>(1e150, 1e25)));
}
