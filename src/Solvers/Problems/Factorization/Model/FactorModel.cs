using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// The factors of a CP model, in scaled units (see <see cref="FactorScaling{T}"/>). NMF is the case of two modes: mode
/// 0 is W, and mode 1 is Hᵀ. A component is one rank-one term: the same column of every factor.
/// </summary>
internal sealed class FactorModel<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The mode along which a matrix is cut into blocks, and shared among processes.</summary>
    public const int ColumnMode = 1;

    private readonly Backend<T> _kernels;
    private readonly Factor<T>[] _current;
    private readonly double[] _sums;
    private readonly Matrix<T> _scales;
    private readonly bool _rescales, _hasPenalties;

    public FactorModel(
        Backend<T> kernels, ReadOnlySpan<int> shape, int rank, FactorizationOptions options, ProcessGroup processes)
    {
        _kernels = kernels;
        Rank = rank;
        PaddedRank = kernels.Padded(rank);
        Modes = new ModeState<T>[shape.Length];
        _current = new Factor<T>[shape.Length];
        _sums = new double[rank];
        for (int mode = 0; mode < shape.Length; mode++)
        {
            ProcessGroup owners = mode == ColumnMode ? processes : ProcessGroup.Alone;
            Modes[mode] = new(kernels, rank, shape[mode], mode, options, owners);
        }

        _scales = new(PaddedRank, shape.Length);
        _rescales = options.Rescale;
        _hasPenalties = !Modes.All(mode => mode.Settings is { L1: 0, L2: 0 });
        HasL1 = Modes.Any(mode => mode.Settings.L1 > 0);
    }

    public ModeState<T>[] Modes { get; }

    public int Rank { get; }

    public int PaddedRank { get; }

    /// <summary>The number of rows in the longest factor.</summary>
    public int MaxSize => Modes.Max(mode => mode.Size);

    public bool HasL1 { get; }

    /// <summary>Whether any part of a component is fixed.</summary>
    public bool HasFixed => Modes.Any(mode => mode.IsFixed.Contains(true));

    /// <summary>Allocates an uninitialised factor for each mode.</summary>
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

    /// <summary>
    /// The Hadamard product of the Gram matrices of all the other factors, which is the least-squares Hessian of each
    /// row of this one: HHᵀ for W, and WᵀW for H.
    /// </summary>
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
    /// For each component, the product of its column sums in all the other factors, or in all factors if the mode is
    /// −1. This is the denominator of the Kullback-Leibler update: H·1 for W, and Wᵀ·1 for H.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<double> SumsOfOthers(int mode)
    {
        _sums.AsSpan().Fill(1);
        for (int other = 0; other < Modes.Length; other++)
        {
            ReadOnlySpan<double> sums = other == mode ? default : Modes[other].ComponentSums();
            for (int i = 0; i < sums.Length; i++)
            {
                _sums[i] *= sums[i];
            }
        }

        return _sums;
    }

    /// <summary>The model's squared Frobenius norm, from the Gram matrices: ‖WH‖² = ⟨WᵀW, HHᵀ⟩.</summary>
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
    /// Wu and Xu's rescaling: gives each component the same norm in all the factors, which leaves the model unchanged.
    /// If imbalance is allowed, it waits for <see cref="MaxImbalance"/>. The previous factors must be scaled too if
    /// extrapolation will use them. Nothing is done if there are penalties, which it would change.
    /// </summary>
    /// <remarks>
    /// Even if rescaling is off, or a component is partly fixed, its free factors are balanced once their norms are so
    /// far apart that a diagonal entry of a Gram matrix could underflow.
    /// </remarks>
    [MethodImpl(Compile.Hot)]
    public void Balance(bool allowsImbalance, bool scalesPrevious = true)
    {
        bool needed = false;
        for (int i = 0, rank = _hasPenalties || (allowsImbalance && IsNearlyBalanced()) ? 0 : Rank; i < rank; i++)
        {
            // The geometric mean and the extremes of the component's squared norms in the factors where it is free.
            (int free, double mean, double min, double max) = (0, 1, double.PositiveInfinity, 0);
            foreach (ModeState<T> mode in Modes)
            {
                free += mode.IsFixed[i] ? 0 : 1;
            }

            foreach (ModeState<T> mode in Modes)
            {
                if (!mode.IsFixed[i])
                {
                    double square = mode.Gram[i, i].ToDouble();
                    mean *= Math.Pow(square, 1.0 / free);
                    (min, max) = (Math.Min(min, square), Math.Max(max, square));
                }
            }

            bool isExtreme = max > MaxSquaredImbalance<T>() * mean;
            bool balances = double.IsNormal(mean) && (isExtreme || (_rescales && free == Modes.Length));
            needed |= balances && (isExtreme || mean > (allowsImbalance ? MaxImbalance * MaxImbalance : 1) * min);
            for (int index = 0; index < Modes.Length; index++)
            {
                ModeState<T> mode = Modes[index];
                double factor = balances && !mode.IsFixed[i] ? Math.Sqrt(mean / mode.Gram[i, i].ToDouble()) : 1;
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

    /// <summary>Replaces each component (w, h) with (s·w, h/s), for the s that minimises its penalties.</summary>
    [MethodImpl(Compile.Hot)]
    public void BalancePenalties()
    {
        ReadOnlySpan<double> left = Modes[0].ComponentSums(), right = Modes[1].ComponentSums();
        for (int i = 0; i < Rank; i++)
        {
            (double a, double b) = Modes[0].Penalty(i, left[i]);
            (double c, double d) = Modes[1].Penalty(i, right[i]);
            double factor = 1;
            bool isFree = !Modes[0].IsFixed[i] && !Modes[1].IsFixed[i] && a + b > 0 && c + d > 0;

            // The penalties are a·s + b·s² + c/s + d/s². This fixed-point iteration drives the ratio below to 1, where
            // their derivative is zero.
            for (int step = 0; step < PenaltyBalanceIterations && isFree; step++)
            {
                factor *= Math.Pow((c + 2 * d / factor) / factor / ((a + 2 * b * factor) * factor), 0.25);
            }

            (_scales[i, 0], _scales[i, 1]) = (Numbers.From<T>(factor), Numbers.From<T>(1 / factor));
        }

        Modes[0].ScaleComponents(_scales.Column(0));
        Modes[1].ScaleComponents(_scales.Column(1));
    }

    /// <summary>
    /// A component that is zero in one factor adds only penalties, so this zeroes it in the penalised factors too. True
    /// if anything changed.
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

    /// <summary>Copies the current factors to the previous ones, so that there is no step to extrapolate.</summary>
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
        bool isFixedAtZero = false;
        foreach (ModeState<T> mode in Modes)
        {
            isFixedAtZero |= mode.IsFixed[component] && mode.Gram[component, component] == T.Zero;
        }

        return isFixedAtZero;
    }

    /// <summary>Whether no two norms of a component are further apart than its mean may be from the least.</summary>
    [MethodImpl(Compile.Hot)]
    private bool IsNearlyBalanced()
    {
        for (int i = 0; i < Rank; i++)
        {
            (double min, double max) = (double.PositiveInfinity, 0);
            foreach (ModeState<T> mode in Modes)
            {
                double square = mode.Gram[i, i].ToDouble();
                (min, max) = (double.MinNative(min, square), double.MaxNative(max, square));
            }

            if (!(max <= MaxImbalance * MaxImbalance * min))
            {
                return false;
            }
        }

        return true;
    }
}
