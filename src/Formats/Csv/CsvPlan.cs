namespace Hpc.Formats;

/// <summary>What a pass over a table is to store.</summary>
/// <param name="Numbers">The columns of numbers, in order.</param>
/// <param name="Labels">The columns of labels, in order.</param>
/// <param name="Mark">The decimal mark.</param>
/// <param name="Rows">The rows to make room for.</param>
internal sealed record CsvPlan(int[] Numbers, int[] Labels, char Mark, int Rows)
{
    /// <summary>Whether a pass under this plan has stored all that another asks for.</summary>
    public bool Covers(CsvPlan other) =>
        Numbers.SequenceEqual(other.Numbers) && Labels.SequenceEqual(other.Labels) && Mark == other.Mark
            && Rows >= other.Rows;
}
