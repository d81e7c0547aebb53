namespace Hpc.Solvers;

/// <summary>The options that NQP and NNLS share.</summary>
public abstract record DescentOptions : SolverOptions
{
    private double _l1, _l2;

    private protected DescentOptions()
    {
    }

    /// <summary>The method to use. By default it follows the storage of the matrix, unless dense is faster.</summary>
    public DescentMethod Method { get; init; }

    /// <summary>How descent chooses its coordinate in the dense method. The default is greedy.</summary>
    public CoordinateRule Rule { get; init; }

    /// <summary>
    /// Whether to solve exactly for the free variables once descent has found them or slows down. The default is true.
    /// Turn it off, and set <see cref="AbsoluteTolerance"/>, for the paper's Algorithm 1.
    /// </summary>
    public bool ExactFinish { get; init; } = true;

    /// <summary>
    /// If set, replaces the relative test: the norm of the projected gradient (the paper's δ) must be at most this.
    /// </summary>
    public double? AbsoluteTolerance { get; init; }

    /// <summary>Adds L1·‖x‖₁ to the objective.</summary>
    public double L1 { get => _l1; init => _l1 = value; }

    /// <summary>Adds ½·L2·‖x‖² to the objective.</summary>
    public double L2 { get => _l2; init => _l2 = value; }

    /// <summary>Requires the entries of x to sum to one. It needs <see cref="ExactFinish"/>.</summary>
    public bool SumToOne { get; init; }

    /// <summary>
    /// Changes the penalties of a reusable solver's own copy of its options, which all of its parts read.
    /// </summary>
    internal void SetPenalties(double l1, double l2) => (_l1, _l2) = (l1, l2);

    /// <summary>
    /// The default limit on steps. Plain descent needs thousands for each variable of an ill-conditioned problem.
    /// </summary>
    internal static long StepLimit(int variables) => 1_000_000 + 100_000L * variables;
}
