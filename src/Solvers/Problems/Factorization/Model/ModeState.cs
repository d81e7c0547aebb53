using Hpc.Solvers.Contracts;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>All that the alternating loop keeps for one factor.</summary>
internal sealed class ModeState<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Sums of floats are moved into a double after this many terms.</summary>
    private const int Piece = 128;

    /// <summary>
    /// Up to this rank, packing the factor costs more than it saves, and a Gram matrix is little work.
    /// </summary>
    private const int MostUnpacked = 32;

    private readonly Backend<T> _kernels;
    private readonly int _rank, _threads;
    private readonly bool _staysPositive;
    private readonly double[] _totals;
    private readonly (double L1, double L2)[] _fullPenalties;
    private readonly T[] _ones, _partial;

    public ModeState(
        Backend<T> kernels, int rank, int size, int index, FactorizationOptions options, ProcessGroup across)
    {
        ModeSettings settings = options.SettingsFor(index);
        (_kernels, _rank, _threads, Settings) = (kernels, rank, options.WorkerCount, settings);
        (_staysPositive, Partition) = (options.Loss != Loss.Frobenius, across.PartitionOf(size));
        int padded = kernels.Padded(rank);
        (Current, Previous) = (new(padded, size), new(padded, size, clear: false));
        Best = new(padded, size, clear: false);
        (_totals, _ones, _partial) = (new double[rank], new T[Math.Min(size, Piece)], new T[padded]);
        (Gram, IsFixed, L1, L2) = (new(padded, padded), new bool[rank], new T[rank], new T[rank]);
        _fullPenalties = new (double, double)[rank];
        foreach (int component in settings.Fixed ?? [])
        {
            IsFixed[(uint)component < (uint)rank ? component : throw NoSuchComponent(component, rank)] = true;
        }

        IsAllFixed = !IsFixed.Contains(false);
    }

    /// <summary>
    /// The factor that the other modes see. With extrapolation it is ahead of <see cref="Previous"/>.
    /// </summary>
    public Factor<T> Current { get; private set; }

    /// <summary>The factor as its last update left it.</summary>
    public Factor<T> Previous { get; }

    /// <summary>The factor at the best point so far.</summary>
    public Factor<T> Best { get; private set; }

    /// <summary>The Gram matrix of the components of <see cref="Current"/>, padded.</summary>
    public Matrix<T> Gram { get; }

    /// <summary>The rows that this process holds.</summary>
    public int Size => Current.Size;

    public Partition Partition { get; }

    public ModeSettings Settings { get; }

    /// <summary>Which components never change.</summary>
    public bool[] IsFixed { get; }

    /// <summary>Whether no component changes.</summary>
    public bool IsAllFixed { get; }

    /// <summary>The L1 penalty of each component, in the loop's units.</summary>
    public T[] L1 { get; }

    public T[] L2 { get; }

    /// <summary>The current factor, rank × size, without its padding.</summary>
    public MatrixView<T> Components => Current.View.Slice(0, 0, _rank, Size);

    public void UpdateGram()
    {
        if (_rank > MostUnpacked)
        {
            _kernels.Gram<T>(Current.View.Transpose(), Gram, _threads);
        }
        else
        {
            Gram.FirstColumns(Gram.Columns).Clear();
            _kernels.AddOuterProducts(Current.View, Gram.View.ColumnRange(0, _rank));
            _kernels.MirrorLower<T>(Gram);
        }

        Partition.Processes.SumEach(Gram.FirstColumns(Gram.Columns));
    }

    /// <summary>The sum of each component of the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<double> Totals()
    {
        Array.Clear(_totals);
        _ones.AsSpan().Fill(T.One);
        for (int first = 0, count; first < Size; first += count)
        {
            count = Math.Min(Piece, Size - first);
            _kernels.Product(Current.View.ColumnRange(first, count), _ones.AsSpan(0, count), _partial);
            for (int i = 0; i < _totals.Length; i++)
            {
                _totals[i] += _partial[i].ToDouble();
            }
        }

        Partition.Processes.Sum(_totals);
        return _totals;
    }

    /// <summary>The largest entry of one component of the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public double Largest(int component)
    {
        MatrixView<T> components = Components;
        T largest = T.Zero;
        for (int j = 0; j < Size; j++)
        {
            largest = T.MaxNative(largest, components[component, j]);
        }

        return Partition.Processes.Max(largest.ToDouble());
    }

    /// <summary>
    /// Moves some rows on along their last change, by a fraction of it. Under a divergence an entry at most halves,
    /// because a model of zero would cost without limit.
    /// </summary>
    public void Extrapolate(double weight, RowRange rows) => _kernels.Extrapolate(
        Numbers.From<T>(weight),
        Numbers.From<T>(_staysPositive ? MinExtrapolatedFraction : 0),
        Current.Part(rows).Entries,
        Previous.Part(rows).Entries);

    /// <summary>
    /// The same for the logarithms of the entries, which is what multiplicative updates change steadily.
    /// </summary>
    public void ExtrapolateRatios(double weight) =>
        _kernels.ExtrapolateRatios(Numbers.From<T>(weight), Current.Entries, Previous.Entries);

    /// <summary>Makes the current factor the one that extrapolation goes on from.</summary>
    public void KeepAsPrevious() => Current.Entries.CopyTo(Previous.Entries);

    public void ReturnToPrevious()
    {
        Previous.Entries.CopyTo(Current.Entries);
        UpdateGram();
    }

    /// <summary>Exchanges the current factor with the best one.</summary>
    public void SwapWithBest() => (Current, Best) = (Best, Current);

    /// <summary>Multiplies each component of the current factor by its entry of a padded vector.</summary>
    [MethodImpl(Compile.Hot)]
    public void ScaleComponents(ReadOnlySpan<T> scales)
    {
        Span<T> entries = Current.Entries;
        for (int first = 0; first < entries.Length; first += scales.Length)
        {
            _kernels.Hadamard(scales, entries.Slice(first, scales.Length), entries.Slice(first, scales.Length));
        }

        for (int j = 0; j < Gram.Columns; j++)
        {
            _kernels.Hadamard(scales, Gram.Column(j), Gram.Column(j));
            _kernels.Scale(scales[j], Gram.Column(j), Gram.Column(j));
        }
    }

    /// <summary>Does the same to the previous factor.</summary>
    [MethodImpl(Compile.Hot)]
    public void ScalePrevious(ReadOnlySpan<T> scales)
    {
        for (int j = 0; j < Size; j++)
        {
            _kernels.Hadamard(scales, Previous.Range(j, 1), Previous.Range(j, 1));
        }
    }

    /// <summary>
    /// Multiplies one component of the current factor. Zero clears even an overflow. The Gram matrix is left stale.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void ScaleComponent(int component, double scale)
    {
        MatrixView<T> components = Components;
        for (int j = 0; j < Size; j++)
        {
            components[component, j] =
                scale == 0 ? T.Zero : Numbers.From<T>(scale * components[component, j].ToDouble());
        }
    }

    /// <summary>Zeroes a component's row and column of the Gram matrix.</summary>
    public void ZeroGram(int component)
    {
        Gram.Column(component).Clear();
        Gram.View.Slice(component, 0, 1, Gram.Columns).Fill(T.Zero);
    }

    /// <summary>
    /// Updates see penalties capped where they already force zero, since larger ones could overflow. A fixed component
    /// is charged in full.
    /// </summary>
    public void SetPenalties(int component, double l1, double l2)
    {
        double most = MaxPenalty<T>();
        (L1[component], L2[component]) = (Numbers.From<T>(Math.Min(l1, most)), Numbers.From<T>(Math.Min(l2, most)));
        _fullPenalties[component] =
            IsFixed[component] ? (l1, l2) : (L1[component].ToDouble(), L2[component].ToDouble());
    }

    /// <summary>The two penalties on one component of the current factor, whose sum is given.</summary>
    public (double L1, double L2) Penalty(int component, double total) =>
        (_fullPenalties[component].L1 * total,
            0.5 * _fullPenalties[component].L2 * Gram[component, component].ToDouble());

    /// <summary>The penalties on the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public double Penalty()
    {
        ReadOnlySpan<double> totals = Settings.L1 > 0 ? Totals() : default;
        double sum = 0;
        for (int i = 0; i < _rank && Settings is not { L1: 0, L2: 0 }; i++)
        {
            (double l1, double l2) = Penalty(i, totals.IsEmpty ? 0 : totals[i]);
            sum += l1 + l2;
        }

        return sum;
    }

    private static ArgumentException NoSuchComponent(int component, int rank) =>
        Check.Misuse(
            "options", $"Component {component} cannot be fixed: at rank {rank} the components are 0 to {rank - 1}.");
}
