using static Hpc.Solvers.QpConflict;

namespace Hpc.Cli;

/// <summary>Adds the rows and bounds that conflict to an infeasible answer.</summary>
internal static class ConflictReport
{
    /// <summary>
    /// Without a time limit, the search has this many seconds, or this many times those of the solve.
    /// </summary>
    private const double UsualTime = 10;

    /// <summary>A reader is shown this many members.</summary>
    private const int MostShown = 40;

    /// <summary>The search for a conflict, from a certificate.</summary>
    public delegate QpConflict Search<T>(
        QpOptions options, ReadOnlySpan<T> certificate, CancellationToken cancellation);

    /// <summary>Makes a job's <see cref="Job{T}.Diagnose"/>. The answer's arrays must have their labels.</summary>
    public static Func<Answer<T>, double, CancellationToken, Answer<T>> By<T>(QpOptions options, Search<T> search)
        where T : unmanaged, IFloatingPointIeee754<T> => (answer, seconds, cancellation) =>
        {
            if (answer.Status != SolverStatus.Infeasible)
            {
                return answer;
            }

            double left = options.TimeLimit?.TotalSeconds - seconds ?? UsualTime * Math.Max(1, seconds);
            QpOptions limited = options with { TimeLimit = TimeSpan.FromSeconds(Math.Max(left, 0)) };
            return With(answer, search(limited, answer["certificate"].Column(0), cancellation));
        };

    private static Answer<T> With<T>(Answer<T> answer, QpConflict conflict)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string? NameOf(Member member) =>
            answer.Arrays.Single(array => array.Name == (member.Kind == MemberKind.Row ? "y" : "x"))
                .RowLabels?[member.Index];
        string Line(Member member) =>
            $"  {(member.Kind == MemberKind.Row ? "row" : $"{Spelling.Of(member.Kind)} bound of")} " +
            (NameOf(member) is { } name ? Terminal.Printable(name)
                : member.Kind == MemberKind.Row ? $"{member.Index}" : $"x[{member.Index}]");
        object[] members =
        [
            .. conflict.Members.Select(member =>
                new Report([("kind", Spelling.Of(member.Kind)), ("index", member.Index), ("name", NameOf(member)!)])),
        ];
        string heading = members is [] ? "The search for a conflict ended before it had found one."
            : conflict.IsMinimal ? "These cannot all hold, and none of them can be left out:"
            : "These cannot all hold. The set is not yet minimal, and a longer --time-limit may shrink it:";
        string[] rest =
            members.Length > MostShown ? [$"  and {members.Length - MostShown} more, which --json lists"] : [];
        return answer with
        {
            Details = [("conflict", members), ("conflictIsMinimal", conflict.IsMinimal)],
            Table = string.Join(
                Environment.NewLine, [heading, .. conflict.Members.Take(MostShown).Select(Line), .. rest]),
        };
    }
}
