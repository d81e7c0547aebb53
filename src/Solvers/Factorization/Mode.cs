namespace Hpc.Solvers;

/// <summary>All that the alternating loop keeps for one factor.</summary>
internal sealed class Mode<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly int _rank, _threads;

    public Mode(Backend<T> kernels, int rank, int size, ModeSettings settings, int threads)
    {
        (_kernels, _rank, _threads, Settings) = (kernels, rank, threads, settings);
        int padded = Padded(kernels, rank);
        (Current, Previous, Best) = (new(padded, size), new(padded, size), new(padded, size));
        (Gram, Held, L1, L2) = (new(padded, padded), new bool[rank], new T[rank], new T[rank]);
        foreach (int component in settings.Fixed ?? [])
        {
            Held[(uint)component < (uint)rank ? component : throw NoSuchComponent(component, rank)] = true;
        }

        IsFrozen = !Held.Contains(false);
    }

    /// <summary>
    /// The factor that the other modes see. With extrapolation it is ahead of <see cref="Previous"/>.
    /// </summary>
    public Factor<T> Current { get; private set; }

    /// <summary>The factor as its last update left it.</summary>
    public Factor<T> Previous { get; private set; }

    /// <summary>The factor at the best point so far.</summary>
    public Factor<T> Best { get; private set; }

    /// <summary>The Gram matrix of the components of <see cref="Current"/>, padded.</summary>
    public Matrix<T> Gram { get; }

    public int Size => Current.Size;

    public ModeSettings Settings { get; }

    /// <summary>Which components never change.</summary>
    public bool[] Held { get; }

    /// <summary>Whether no component changes.</summary>
    public bool IsFrozen { get; }

    /// <summary>The L1 penalty of each component, in the loop's units.</summary>
    public T[] L1 { get; }

    public T[] L2 { get; }

    /// <summary>The current factor, rank × size, without its padding.</summary>
    public MatrixView<T> Components => Current.View.Slice(0, 0, _rank, Size);

    public static int Padded(Backend<T> kernels, int rank) =>
        (rank + kernels.Lanes - 1) / kernels.Lanes * kernels.Lanes;

    public void UpdateGram() => _kernels.Gram<T>(Current.View.Transpose(), Gram, _threads);

    /// <summary>Moves on along the last change, by a fraction of it.</summary>
    public void Extrapolate(double weight)
    {
        _kernels.Extrapolate(Numbers.From<T>(weight), Current.Entries, Previous.Entries, Previous.Entries);
        (Current, Previous) = (Previous, Current);
    }

    /// <summary>Exchanges the current factor with the best one.</summary>
    public void SwapWithBest() => (Current, Best) = (Best, Current);

    /// <summary>
    /// Multiplies each component, in the current and previous factors, by its entry of a padded vector.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void ScaleComponents(ReadOnlySpan<T> factors)
    {
        for (int j = 0; j < Size; j++)
        {
            _kernels.Hadamard(factors, Current.Range(j, 1), Current.Range(j, 1));
            _kernels.Hadamard(factors, Previous.Range(j, 1), Previous.Range(j, 1));
        }

        for (int j = 0; j < Gram.Columns; j++)
        {
            _kernels.Hadamard(factors, Gram.Column(j), Gram.Column(j));
            _kernels.Scale(factors[j], Gram.Column(j), Gram.Column(j));
        }
    }

    /// <summary>Multiplies one component of the current factor. The Gram matrix is left stale.</summary>
    [MethodImpl(Compile.Hot)]
    public void ScaleComponent(int component, double factor)
    {
        MatrixView<T> components = Components;
        for (int j = 0; j < Size; j++)
        {
            components[component, j] *= Numbers.From<T>(factor);
        }
    }

    /// <summary>Zeroes a component's row and column of the Gram matrix.</summary>
    public void Forget(int component)
    {
        Gram.Column(component).Clear();
        Gram.View.Slice(component, 0, 1, Gram.Columns).Fill(T.Zero);
    }

    /// <summary>The two penalties on one component of the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public (double L1, double L2) Penalty(int component)
    {
        ReadOnlyMatrixView<T> components = Components;
        double sum = 0;
        for (int j = 0; j < Size; j++)
        {
            sum += components[component, j].Wide();
        }

        return (L1[component].Wide() * sum, 0.5 * L2[component].Wide() * Gram[component, component].Wide());
    }

    /// <summary>The penalties on the current factor.</summary>
    [MethodImpl(Compile.Hot)]
    public double Penalty()
    {
        double sum = 0;
        for (int j = 0; j < Size && Settings.L1 > 0; j++)
        {
            sum += Numbers.WideDot<T>(L1, Current.Range(j, 1));
        }

        for (int i = 0; i < _rank; i++)
        {
            sum += 0.5 * L2[i].Wide() * Gram[i, i].Wide();
        }

        return sum;
    }

    private static ArgumentException NoSuchComponent(int component, int rank) =>
        Check.Misuse(
            "options", $"Component {component} cannot be fixed: at rank {rank} the components are 0 to {rank - 1}.");
}
