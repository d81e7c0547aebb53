using Hpc.Solvers.Contracts;

namespace Hpc.Solvers;

/// <summary>The options of <see cref="Cp"/> and <see cref="CpSolver{T}"/>.</summary>
public sealed record CpOptions : FactorizationOptions
{
    private readonly EquatableList<(int Mode, int Component)> _fixed;

    /// <summary>The columns of the factors, all counted from 0, that keep the values that they start with.</summary>
    public IReadOnlyList<(int Mode, int Component)> Fixed
    {
        get => _fixed.OrEmpty;
        init => _fixed = new(value);
    }

    internal override ModeSettings SettingsFor(int mode) =>
        new(0, 0, [.. Fixed.Where(column => column.Mode == mode).Select(column => column.Component)]);
}
