namespace Hpc.Solvers;

/// <summary>Rows and bounds of a QP that cannot all hold.</summary>
/// <param name="Status">
/// <see cref="SolverStatus.Infeasible"/> if the members are proved to conflict. Otherwise there are none, and it is
/// <see cref="SolverStatus.Converged"/> if the problem is feasible, or else why the question was left open.
/// </param>
/// <param name="Members">The rows in order, and then the bounds in order of variable.</param>
/// <param name="IsMinimal">
/// Whether the rest can hold once any one member is left out: an irreducible infeasible subset. It is false if the
/// search was cut short, or if rounding left some member in doubt.
/// </param>
public sealed record QpConflict(SolverStatus Status, IReadOnlyList<QpConflict.Member> Members, bool IsMinimal)
{
    /// <summary>What a member is.</summary>
    public enum MemberKind
    {
        /// <summary>A row, with both of its limits.</summary>
        Row,

        /// <summary>The lower bound of a variable.</summary>
        Lower,

        /// <summary>The upper bound of a variable.</summary>
        Upper,
    }

    /// <summary>One row or bound.</summary>
    /// <param name="Kind">What it is.</param>
    /// <param name="Index">The number of the row or the variable, within its block if it has one.</param>
    /// <param name="Block">The name of its block in a <c>QpBuilder</c>, or null.</param>
    public readonly record struct Member(MemberKind Kind, int Index, string? Block = null);
}
