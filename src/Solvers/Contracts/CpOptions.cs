using Hpc.Solvers.Contracts;

namespace Hpc.Solvers;

/// <summary>The options of <see cref="Cp"/> and <see cref="CpSolver{T}"/>.</summary>
public sealed record CpOptions : FactorizationOptions
{
    private readonly EquatableList<(int Mode, int Component)> _fixed;
    private readonly EquatableList<int> _signed;
    private readonly EquatableList<double> _l1, _l2;

    /// <summary>The columns of the factors, all counted from 0, that keep the values that they start with.</summary>
    public IReadOnlyList<(int Mode, int Component)> Fixed
    {
        get => _fixed.OrEmpty;
        init => _fixed = new(value);
    }

    /// <summary>
    /// The modes, from 0, whose factors may be negative, such as one across which the data was centred. It needs least
    /// squares.
    /// </summary>
    public IReadOnlyList<int> SignedModes
    {
        get => _signed.OrEmpty;
        init => _signed = new(value);
    }

    /// <summary>
    /// Adds L1[k]·‖Uₖ‖₁ to the objective, for the factor Uₖ of each mode k. A single value applies to every mode.
    /// </summary>
    public IReadOnlyList<double> L1
    {
        get => _l1.OrEmpty;
        init => _l1 = new(value);
    }

    /// <summary>As <see cref="L1"/>, for ½·L2[k]·‖Uₖ‖².</summary>
    public IReadOnlyList<double> L2
    {
        get => _l2.OrEmpty;
        init => _l2 = new(value);
    }

    /// <summary>What the entries that a sparse tensor leaves out are. The default is zeros.</summary>
    public Unlisted Unlisted { get; init; }

    internal override bool SkipsUnlisted => Unlisted == Unlisted.Missing;

    internal override ModeSettings SettingsFor(int mode) => new(
        PenaltyOf(L1, mode),
        PenaltyOf(L2, mode),
        [.. Fixed.Where(column => column.Mode == mode).Select(column => column.Component)])
    {
        Constraint = SignedModes.Contains(mode) ? ConstraintKind.Signed : ConstraintKind.NonNegative,
    };

    private static double PenaltyOf(IReadOnlyList<double> penalties, int mode) =>
        penalties is [double forAll] ? forAll : penalties.ElementAtOrDefault(mode);
}
