namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// What all blocks of the data share: the loss, the scaling, how absent entries count, and workspaces.
/// </summary>
internal sealed class DataContext<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A sum over the data has this many parts for any number of threads, so its rounding is the same.
    /// </summary>
    public const int Parts = 32;

    private readonly int[] _shape;

    public DataContext(Backend<T> kernels, ReadOnlySpan<int> shape, int rank, FactorizationOptions options)
    {
        _shape = [.. shape];
        Kernels = kernels;
        Rank = rank;
        Loss = options.Divergence;
        Workspaces = new TileWorkspace<T>[options.WorkerCount];
        for (int worker = 0; worker < Workspaces.Length; worker++)
        {
            Workspaces[worker] = new(kernels.Padded(rank), shape, Loss);
        }
    }

    public Backend<T> Kernels { get; }

    public int Rank { get; }

    public Divergence Loss { get; }

    public TileWorkspace<T>[] Workspaces { get; }

    public DimensionTree<T>? Tree { get; private set; }

    /// <summary>The loss from each part of a pass.</summary>
    public LossSums[] PartialLosses { get; } = new LossSums[Parts];

    /// <summary>The current sparse block, compressed along its other dimension.</summary>
    public SparseTranspose<T> Transpose { get; } = new();

    /// <summary>What the entries, and their weights, are multiplied by.</summary>
    public (T Value, T Weight) Scale { get; set; }

    /// <summary>Whether entries are missing or weighted. Then no two rows of a factor share a Gram matrix.</summary>
    public bool HasMissingOrWeights { get; set; }

    /// <summary>Whether some block leaves out entries that are zeros.</summary>
    public bool HasUnlistedZeros { get; set; }

    /// <summary>
    /// Whether all rows of a factor have one Hessian: least squares without weights or missing entries.
    /// </summary>
    public bool SharesHessian => Loss == Divergence.LeastSquares && !HasMissingOrWeights;

    /// <summary>
    /// Whether each row has its own denominator in the multiplicative update. If not, all rows share
    /// <see cref="Model.FactorModel{T}.SumsOfOthers"/>.
    /// </summary>
    public bool HasRowDenominators =>
        Loss == Divergence.ItakuraSaito || (Loss == Divergence.KullbackLeibler && HasMissingOrWeights);

    /// <summary>Makes any <see cref="Tree"/>. Only dense tensors use one, and it could dwarf a sparse one.</summary>
    public void ReserveTree() =>
        Tree ??= Loss == Divergence.LeastSquares ? DimensionTree<T>.For(Kernels.Padded(Rank), _shape) : null;

    /// <summary>How many threads are worth waking for so many multiply-adds.</summary>
    public int ThreadsFor(double work) => (int)Math.Clamp(work / (1 << 18), 1, Workspaces.Length);

    /// <summary>The sum of the parts, in order.</summary>
    public LossSums Total(int parts)
    {
        LossSums total = default;
        foreach (LossSums part in PartialLosses.AsSpan(0, parts))
        {
            total += part;
        }

        return total;
    }
}
