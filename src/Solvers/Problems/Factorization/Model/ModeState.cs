using Hpc.Solvers.Contracts;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// One factor's state: its current, previous and best values, Gram matrix, penalties, constraint and fixed
/// components.
/// </summary>
internal sealed class ModeState<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Partial sums in the working precision are added to a double after this many terms.</summary>
    private const int Piece = 128;

    /// <summary>
    /// Up to this rank, packing the factor costs more than it saves, and a Gram matrix is little work.
    /// </summary>
    private const int MaxUnpackedRank = 32;

    private readonly Backend<T> _kernels;
    private readonly int _rank, _threads;
    private readonly double[] _sums;
    private readonly (double L1, double L2)[] _fullPenalties;
    private readonly T[] _ones, _partial;

    public ModeState(
        Backend<T> kernels, int rank, int size, int index, FactorizationOptions options, ProcessGroup owners)
    {
        ModeSettings settings = options.SettingsFor(index);
        _kernels = kernels;
        _rank = rank;
        _threads = options.WorkerCount;
        Settings = settings;
        Constraint = FactorConstraint<T>.Of(settings.Constraint, kernels, options.Loss);
        Partition = owners.PartitionOf(size);
        int padded = kernels.Padded(rank);
        Current = new(padded, size) { Rank = rank };
        Previous = new(padded, size, clear: false) { Rank = rank };
        Best = new(padded, size, clear: false) { Rank = rank };
        _sums = new double[rank];
        _ones = new T[Math.Min(size, Piece)];
        _partial = new T[padded];
        Gram = new(padded, padded);
        IsFixed = new bool[rank];
        Array.Fill(IsFixed, settings.IsAllFixed);
        L1 = new T[rank];
        L2 = new T[rank];
        _fullPenalties = new (double, double)[rank];
        foreach (int component in settings.Fixed ?? [])
        {
            IsFixed[(uint)component < (uint)rank ? component : throw NoSuchComponent(component, rank)] = true;
        }

        IsAllFixed = !IsFixed.Contains(false);
    }

    /// <summary>
    /// The factor that the other modes' updates use. After extrapolation it is the extrapolated point.
    /// </summary>
    public Factor<T> Current { get; private set; }

    /// <summary>The factor after its last update, before any extrapolation.</summary>
    public Factor<T> Previous { get; }

    /// <summary>The factor at the best point so far.</summary>
    public Factor<T> Best { get; private set; }

    /// <summary>UᵀU for the factor U in <see cref="Current"/>, padded.</summary>
    public Matrix<T> Gram { get; }

    /// <summary>The rows that this process holds.</summary>
    public int Size => Current.Size;

    public Partition Partition { get; }

    public ModeSettings Settings { get; }

    public FactorConstraint<T> Constraint { get; }

    /// <summary>Which components never change.</summary>
    public bool[] IsFixed { get; }

    /// <summary>Whether no component changes.</summary>
    public bool IsAllFixed { get; }

    /// <summary>The L1 penalty of each component, in scaled units.</summary>
    public T[] L1 { get; }

    public T[] L2 { get; }

    /// <summary>The current factor, rank × size, without its padding.</summary>
    public MatrixView<T> Components => Current.View.Slice(0, 0, _rank, Size);

    /// <summary>Whether this factor may scale a component, or set it to zero.</summary>
    public bool MayScale(int component) => !IsFixed[component] && Constraint.AllowsScaling;

    public void UpdateGram()
    {
        if (_rank > MaxUnpackedRank)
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

    /// <summary>The column sums of the current factor, over all processes.</summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<double> ComponentSums()
    {
        Array.Clear(_sums);
        _ones.AsSpan().Fill(T.One);
        for (int first = 0, count; first < Size; first += count)
        {
            count = Math.Min(Piece, Size - first);
            _kernels.Product(Current.View.ColumnRange(first, count), _ones.AsSpan(0, count), _partial);
            for (int i = 0; i < _sums.Length; i++)
            {
                _sums[i] += _partial[i].ToDouble();
            }
        }

        Partition.Processes.Sum(_sums);
        return _sums;
    }

    /// <summary>The largest magnitude in one component of the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public double Largest(int component)
    {
        MatrixView<T> components = Components;
        T largest = T.Zero;
        for (int j = 0; j < Size; j++)
        {
            largest = T.MaxNative(largest, T.Abs(components[component, j]));
        }

        return Partition.Processes.Max(largest.ToDouble());
    }

    /// <inheritdoc cref="FactorConstraint{T}.Extrapolate"/>
    public void Extrapolate(double weight, RowRange rows) =>
        Constraint.Extrapolate(Numbers.From<T>(weight), Current.Part(rows), Previous.Part(rows));

    /// <summary>
    /// U ≈ U∘(U / previous U)^β: extrapolates log U, in which multiplicative updates take steady steps.
    /// </summary>
    public void ExtrapolateRatios(double weight) =>
        _kernels.ExtrapolateRatios(Numbers.From<T>(weight), Current.Entries, Previous.Entries);

    /// <summary>Copies the current factor to the previous one, so that there is no step to extrapolate.</summary>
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

    /// <summary>As <see cref="ScaleComponents"/>, for the previous factor.</summary>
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
    /// Sets a component's penalties, capped at <see cref="MaxPenalty{T}"/>. For a fixed component, the objective uses
    /// the uncapped values.
    /// </summary>
    public void SetPenalties(int component, double l1, double l2)
    {
        double max = MaxPenalty<T>();
        (L1[component], L2[component]) = (Numbers.From<T>(Math.Min(l1, max)), Numbers.From<T>(Math.Min(l2, max)));
        _fullPenalties[component] =
            IsFixed[component] ? (l1, l2) : (L1[component].ToDouble(), L2[component].ToDouble());
    }

    /// <summary>L1·‖u‖₁ and ½·L2·‖u‖² for one column u of the current factor, whose sum is given.</summary>
    public (double L1, double L2) Penalty(int component, double sum) =>
        (_fullPenalties[component].L1 * sum,
            0.5 * _fullPenalties[component].L2 * Gram[component, component].ToDouble());

    /// <summary>The penalties on the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public double Penalty()
    {
        ReadOnlySpan<double> sums = Settings.L1 > 0 ? ComponentSums() : default;
        double sum = 0;
        for (int i = 0; i < _rank && Settings is not { L1: 0, L2: 0 }; i++)
        {
            (double l1, double l2) = Penalty(i, sums.IsEmpty ? 0 : sums[i]);
            sum += l1 + l2;
        }

        return sum;
    }

    private static ArgumentException NoSuchComponent(int component, int rank) =>
        Check.Misuse(
            "options", $"Component {component} cannot be fixed: at rank {rank} the components are 0 to {rank - 1}.");
}
