namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// What all the blocks of a solve's data share: how their entries are to be taken, and the room to do it.
/// </summary>
internal sealed class DataContext<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A pass that sums over the data has this many parts, whatever the threads, so the bits are fixed.
    /// </summary>
    public const int Parts = 32;

    public DataContext(Backend<T> kernels, ReadOnlySpan<int> shape, int rank, FactorizationOptions options)
    {
        (Kernels, Rank, Loss, Workspaces) =
            (kernels, rank, options.Divergence, new TileWorkspace<T>[options.WorkerCount]);
        for (int worker = 0; worker < Workspaces.Length; worker++)
        {
            Workspaces[worker] = new(kernels.Padded(rank), shape, Loss);
        }
    }

    public Backend<T> Kernels { get; }

    public int Rank { get; }

    public Divergence Loss { get; }

    public TileWorkspace<T>[] Workspaces { get; }

    /// <summary>What each part of a pass has found.</summary>
    public LossSums[] PartialLosses { get; } = new LossSums[Parts];

    /// <summary>A sparse block in its other order.</summary>
    public SparseTranspose<T> Transpose { get; } = new();

    /// <summary>What the entries, and their weights, are multiplied by.</summary>
    public (T Value, T Weight) Scale { get; set; }

    /// <summary>Whether entries are missing or weighted. Then no two rows of a factor share a Gram matrix.</summary>
    public bool HasMissingOrWeights { get; set; }

    /// <summary>Whether some block leaves out entries that are zeros.</summary>
    public bool HasUnlistedZeros { get; set; }

    /// <summary>Whether all the rows of a factor have one Hessian, as in least squares without gaps.</summary>
    public bool SharesHessian => Loss == Divergence.LeastSquares && !HasMissingOrWeights;

    /// <summary>
    /// Whether a divergence has to sum the pushes of each row. If not, every entry pushes by 1, and the sum is that of
    /// the other factors.
    /// </summary>
    public bool HasRowDenominators =>
        Loss == Divergence.ItakuraSaito || (Loss == Divergence.KullbackLeibler && HasMissingOrWeights);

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
