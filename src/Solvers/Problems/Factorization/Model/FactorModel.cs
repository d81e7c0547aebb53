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

        Balancing = new(Modes, rank, PaddedRank, options.Rescale);
        HasL1 = Modes.Any(mode => mode.Settings.L1 > 0);
        NeedsWarmUp = HasL1 || (Modes.Length > 2 && Modes.Any(mode => mode.Settings.L2 > 0));
        IsNonNegative = Modes.All(mode => mode.Constraint.IsNonNegative);
        AllowsScaling = Modes.All(mode => mode.Constraint.AllowsScaling);
        HasFixed = Modes.Any(mode => mode.IsFixed.Contains(true));
    }

    public ModeState<T>[] Modes { get; }

    public ComponentBalancing<T> Balancing { get; }

    public int Rank { get; }

    public int PaddedRank { get; }

    /// <summary>The number of rows in the longest factor.</summary>
    public int MaxSize => Modes.Max(mode => mode.Size);

    public bool HasL1 { get; }

    /// <summary>
    /// Whether the penalties make a zero component a local minimum of least squares. L1 always does, and so does L2
    /// with three modes or more, where a small component gains only the cube of its size.
    /// </summary>
    public bool NeedsWarmUp { get; }

    /// <summary>Whether any part of a component is fixed.</summary>
    public bool HasFixed { get; }

    /// <summary>Whether no factor is signed.</summary>
    public bool IsNonNegative { get; }

    /// <summary>Whether every constraint allows components to be scaled.</summary>
    public bool AllowsScaling { get; }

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

    /// <summary>
    /// The square of the sum of the components' norms, which bounds the terms that cancel in a signed model. It is 0 if
    /// no factor is signed.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double CancellingNorm()
    {
        double sum = 0;
        for (int i = 0; i < Rank && !IsNonNegative; i++)
        {
            double square = 1;
            foreach (ModeState<T> mode in Modes)
            {
                square *= mode.Gram[i, i].ToDouble();
            }

            sum += Math.Sqrt(square);
        }

        return sum * sum;
    }

    /// <summary>Writes the L2 penalties of a factor, which a warm-up may leave out.</summary>
    public void CopyRidge(int mode, bool isWarmUp, Span<T> ridge)
    {
        Modes[mode].L2.CopyTo(ridge);
        ridge[..(isWarmUp && Modes.Length > 2 ? Rank : 0)].Clear();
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
                if (isDead && mode.MayScale(i) && mode.Gram[i, i] > T.Zero && mode.L1[i] + mode.L2[i] > T.Zero)
                {
                    mode.ScaleComponent(i, 0);
                    mode.ZeroGram(i);
                    cleared = true;
                }
            }
        }

        return cleared;
    }

    /// <summary>
    /// Brings each factor into its set, after a change that kept its signs. Gram matrices are left stale.
    /// </summary>
    public void RestoreConstraints()
    {
        foreach (ModeState<T> mode in Modes)
        {
            mode.Constraint.Restore(mode.Components);
        }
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
}
