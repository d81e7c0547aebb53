using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>The factors together, in the units of the loop.</summary>
internal sealed class FactorModel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The mode along which a matrix is cut into blocks, and shared among processes.</summary>
    public const int ColumnMode = 1;

    private readonly Backend<T> _kernels;
    private readonly Factor<T>[] _current;
    private readonly double[] _totals;
    private readonly Matrix<T> _scales;
    private readonly bool _rescales, _hasPenalties;

    public FactorModel(
        Backend<T> kernels, ReadOnlySpan<int> shape, int rank, FactorizationOptions options, ProcessGroup processes)
    {
        (_kernels, Rank, PaddedRank) = (kernels, rank, kernels.Padded(rank));
        (Modes, _current, _totals) = (new ModeState<T>[shape.Length], new Factor<T>[shape.Length], new double[rank]);
        for (int mode = 0; mode < shape.Length; mode++)
        {
            ProcessGroup across = mode == ColumnMode ? processes : ProcessGroup.Alone;
            Modes[mode] = new(kernels, rank, shape[mode], mode, options, across);
        }

        _scales = new(PaddedRank, shape.Length);
        (_rescales, _hasPenalties) = (options.Rescale, !Modes.All(mode => mode.Settings is { L1: 0, L2: 0 }));
        HasL1 = Modes.Any(mode => mode.Settings.L1 > 0);
    }

    public ModeState<T>[] Modes { get; }

    public int Rank { get; }

    public int PaddedRank { get; }

    /// <summary>The rows of the longest factor.</summary>
    public int Longest => Modes.Max(mode => mode.Size);

    public bool HasL1 { get; }

    /// <summary>Makes room for one more factor of each mode, with anything in it.</summary>
    public Factor<T>[] AllocateFactors() =>
        [.. Modes.Select(mode => new Factor<T>(PaddedRank, mode.Size, clear: false))];

    /// <summary>The current factor of every mode; of the column mode, only some rows if they are given.</summary>
    public ReadOnlySpan<Factor<T>> Factors(RowRange? columns)
    {
        for (int mode = 0; mode < Modes.Length; mode++)
        {
            Factor<T> whole = Modes[mode].Current;
            _current[mode] = mode == ColumnMode && columns is { } rows ? whole.Part(rows) : whole;
        }

        return _current;
    }

    /// <summary>The entrywise product of the Gram matrices of all the factors but one.</summary>
    [MethodImpl(Compile.Hot)]
    public void GramOfOthers(int mode, Matrix<T> gram)
    {
        gram.View.Fill(T.One);
        for (int other = 0; other < Modes.Length; other++)
        {
            for (int j = 0; j < gram.Columns && other != mode; j++)
            {
                _kernels.Hadamard(Modes[other].Gram.Column(j), gram.Column(j), gram.Column(j));
            }
        }
    }

    /// <summary>
    /// For each component, the product of its sums in all the factors but one, or in all if that is −1.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<double> TotalsOfOthers(int mode)
    {
        _totals.AsSpan().Fill(1);
        for (int other = 0; other < Modes.Length; other++)
        {
            ReadOnlySpan<double> totals = other == mode ? default : Modes[other].Totals();
            for (int i = 0; i < totals.Length; i++)
            {
                _totals[i] *= totals[i];
            }
        }

        return _totals;
    }

    /// <summary>The sum of the squares of all the model's entries, from the Gram matrices.</summary>
    [MethodImpl(Compile.Hot)]
    public double SquaredNorm()
    {
        double sum = 0;
        for (int j = 0; j < Rank; j++)
        {
            ReadOnlySpan<T> first = Modes[0].Gram.Column(j), second = Modes[1].Gram.Column(j);
            for (int i = 0; i < Rank; i++)
            {
                double product = first[i].ToDouble() * second[i].ToDouble();
                for (int mode = 2; mode < Modes.Length; mode++)
                {
                    product *= Modes[mode].Gram[i, j].ToDouble();
                }

                sum += product;
            }
        }

        return sum;
    }

    /// <summary>Zeroes every component that is not fixed.</summary>
    public void ClearFree()
    {
        foreach (ModeState<T> mode in Modes)
        {
            for (int i = 0; i < Rank; i++)
            {
                if (!mode.IsFixed[i])
                {
                    mode.Components.Slice(i, 0, 1, mode.Size).Fill(T.Zero);
                }
            }
        }
    }

    /// <summary>
    /// The paper's rescaling: gives each component one norm in all the factors, if any is off. Lenient, it waits
    /// until one is far off. If the iterations move on from here, the previous factors are rescaled too.
    /// </summary>
    /// <remarks>
    /// Where rescaling is off, or a component is partly fixed, its free factors are still balanced once they have
    /// drifted so far apart that one would soon have no curvature.
    /// </remarks>
    [MethodImpl(Compile.Hot)]
    public void Balance(bool isLenient, bool scalesPrevious = true)
    {
        bool needed = false;
        for (int i = 0; i < Rank && !_hasPenalties; i++)
        {
            (int free, double common, double least, double most) = (0, 1, double.PositiveInfinity, 0);
            foreach (ModeState<T> mode in Modes)
            {
                free += mode.IsFixed[i] ? 0 : 1;
            }

            foreach (ModeState<T> mode in Modes)
            {
                if (!mode.IsFixed[i])
                {
                    double square = mode.Gram[i, i].ToDouble();
                    common *= Math.Pow(square, 1.0 / free);
                    (least, most) = (Math.Min(least, square), Math.Max(most, square));
                }
            }

            bool isLopsided = most > MaxSquaredImbalance<T>() * common;
            bool balances = double.IsNormal(common) && (isLopsided || (_rescales && free == Modes.Length));
            needed |= balances && (isLopsided || common > (isLenient ? MaxImbalance * MaxImbalance : 1) * least);
            for (int index = 0; index < Modes.Length; index++)
            {
                ModeState<T> mode = Modes[index];
                double factor = balances && !mode.IsFixed[i] ? Math.Sqrt(common / mode.Gram[i, i].ToDouble()) : 1;
                _scales[i, index] = Numbers.From<T>(factor);
            }
        }

        for (int index = 0; index < Modes.Length && needed; index++)
        {
            Modes[index].ScaleComponents(_scales.Column(index));
            if (scalesPrevious)
            {
                Modes[index].ScalePrevious(_scales.Column(index));
            }
        }
    }

    /// <summary>Shares each component's size between two factors so that its penalties are least.</summary>
    [MethodImpl(Compile.Hot)]
    public void BalancePenalties()
    {
        ReadOnlySpan<double> left = Modes[0].Totals(), right = Modes[1].Totals();
        for (int i = 0; i < Rank; i++)
        {
            (double a, double b) = Modes[0].Penalty(i, left[i]);
            (double c, double d) = Modes[1].Penalty(i, right[i]);
            double factor = 1;
            bool isFree = !Modes[0].IsFixed[i] && !Modes[1].IsFixed[i] && a + b > 0 && c + d > 0;

            // At the minimum of a·s + b·s² + c/s + d/s² the ratio below is 1. Each round at least halves its logarithm.
            for (int round = 0; round < PenaltyBalanceIterations && isFree; round++)
            {
                factor *= Math.Pow((c + 2 * d / factor) / factor / ((a + 2 * b * factor) * factor), 0.25);
            }

            (_scales[i, 0], _scales[i, 1]) = (Numbers.From<T>(factor), Numbers.From<T>(1 / factor));
        }

        Modes[0].ScaleComponents(_scales.Column(0));
        Modes[1].ScaleComponents(_scales.Column(1));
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
            foreach (ModeState<T> mode in Modes)
            {
                isDead |= mode.Gram[i, i] == T.Zero;
            }

            foreach (ModeState<T> mode in Modes)
            {
                if (isDead && !mode.IsFixed[i] && mode.Gram[i, i] > T.Zero && mode.L1[i] + mode.L2[i] > T.Zero)
                {
                    mode.ScaleComponent(i, 0);
                    mode.ZeroGram(i);
                    cleared = true;
                }
            }
        }

        return cleared;
    }

    public void UpdateGrams()
    {
        foreach (ModeState<T> mode in Modes)
        {
            mode.UpdateGram();
        }
    }

    /// <summary>Makes the current point the one that extrapolation goes on from.</summary>
    public void KeepAsPrevious()
    {
        foreach (ModeState<T> mode in Modes)
        {
            mode.KeepAsPrevious();
        }
    }

    public void KeepAsBest()
    {
        foreach (ModeState<T> mode in Modes)
        {
            mode.Current.Entries.CopyTo(mode.Best.Entries);
        }
    }

    /// <summary>Makes the current point a copy of the best one. The Gram matrices are left stale.</summary>
    public void ReturnToBest()
    {
        foreach (ModeState<T> mode in Modes)
        {
            mode.Best.Entries.CopyTo(mode.Current.Entries);
        }
    }

    /// <summary>Exchanges the current point with the best one. The Gram matrices are left stale.</summary>
    public void SwapWithBest()
    {
        foreach (ModeState<T> mode in Modes)
        {
            mode.SwapWithBest();
        }
    }

    public double Penalty()
    {
        double sum = 0;
        foreach (ModeState<T> mode in Modes)
        {
            sum += mode.Penalty();
        }

        return sum;
    }

    /// <summary>
    /// Whether some factor fixes a component at zero. No update would then move the others off a random start.
    /// </summary>
    public bool IsFixedAtZero(int component)
    {
        bool held = false;
        foreach (ModeState<T> mode in Modes)
        {
            held |= mode.IsFixed[component] && mode.Gram[component, component] == T.Zero;
        }

        return held;
    }
}
