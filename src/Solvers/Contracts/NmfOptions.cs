using Hpc.Solvers.Contracts;

namespace Hpc.Solvers;

/// <summary>How NMF starts when it is given no factors.</summary>
public enum NmfStart
{
    /// <summary>Uniform random entries, from <see cref="SolverOptions.Seed"/>, scaled to the data.</summary>
    Random,

    /// <summary>The non-negative parts of the leading singular vectors (Boutsidis and Gallopoulos, 2008).</summary>
    Nndsvd,
}

/// <summary>What the entries that a sparse matrix leaves out are.</summary>
public enum Unlisted
{
    /// <summary>Zeros, as in counts of words.</summary>
    Zero,

    /// <summary>Unknown, as in ratings. Only the stored entries are fitted.</summary>
    Missing,
}

/// <summary>The options of <see cref="Nmf"/> and <see cref="NmfSolver{T}"/>.</summary>
public sealed record NmfOptions : FactorizationOptions
{
    private readonly EquatableList<int> _fixedW, _fixedH;

    /// <summary>What the entries that a sparse matrix leaves out are. The default is zeros.</summary>
    public Unlisted Unlisted { get; init; }

    /// <summary>How to start when W and H are all zero.</summary>
    public NmfStart Start { get; init; }

    /// <summary>
    /// Whether M may have negative entries, as measured data with noise does. W and H stay non-negative.
    /// </summary>
    public bool AllowNegative { get; init; }

    /// <summary>
    /// Whether each column of H must sum to one, as the abundances in a mixture do. W then has the units of M.
    /// </summary>
    public bool SumToOne { get; init; }

    /// <summary>
    /// Whether W is taken from the purest columns of M, and only H is fitted. Each component must then occur nearly
    /// alone in some columns. Outliers are passed over, and the factors that a solver is given are not used.
    /// </summary>
    public bool Separable { get; init; }

    /// <summary>Adds L1W·‖W‖₁ to the objective.</summary>
    public double L1W { get; init; }

    /// <summary>Adds ½·L2W·‖W‖² to the objective.</summary>
    public double L2W { get; init; }

    /// <summary>Adds L1H·‖H‖₁ to the objective.</summary>
    public double L1H { get; init; }

    /// <summary>Adds ½·L2H·‖H‖² to the objective.</summary>
    public double L2H { get; init; }

    /// <summary>The columns of W, from 0, that keep the values that they start with.</summary>
    public IReadOnlyList<int> FixedW
    {
        get => _fixedW.OrEmpty;
        init => _fixedW = new(value);
    }

    /// <summary>The rows of H, from 0, that keep the values that they start with.</summary>
    public IReadOnlyList<int> FixedH
    {
        get => _fixedH.OrEmpty;
        init => _fixedH = new(value);
    }

    internal override bool TakesNegatives => AllowNegative;

    internal override bool SkipsUnlisted => Unlisted == Unlisted.Missing;

    internal override ModeSettings SettingsFor(int mode) => mode == 0
        ? new(L1W, L2W, FixedW) { IsAllFixed = Separable }
        : new(L1H, L2H, FixedH)
        {
            Constraint = SumToOne ? ConstraintKind.Simplex : ConstraintKind.NonNegative,
            IsDimensionless = SumToOne || Separable,
        };

    /// <summary>The options for fitting H to a given W.</summary>
    internal NmfOptions WithWFixed(int rank) => this with
    {
        FixedW = [.. Enumerable.Range(0, rank)],
        FixedH = [],
        Separable = false,
        L1W = 0,
        L2W = 0,
        Start = NmfStart.Random,
        TargetError = null,
        TargetObjective = null,
        Starts = 1,
    };
}
