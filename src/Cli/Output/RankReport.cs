namespace Hpc.Cli;

/// <summary>Shows the scores of ranks: as a table with a chart, as JSON and as a file.</summary>
internal static class RankReport
{
    private const int LongestBar = 30;

    public static Answer<T> Of<T>(RankChoice choice)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string[] names = ["rank", "heldOutLoss", "standardError", "stability"];
        double[][] rows = [.. choice.Scores.Select(
            score => new[] { score.Rank, score.HeldOutLoss, score.StandardError, score.Stability })];
        var table = new Matrix<T>(rows.Length, names.Length);
        for (int i = 0; i < table.Rows; i++)
        {
            for (int j = 0; j < table.Columns; j++)
            {
                table[i, j] = T.CreateTruncating(rows[i][j]);
            }
        }

        Report[] objects = [.. choice.Scores.Zip(rows, (score, row) => new Report(
            [.. names.Zip(row, (name, value) => (name, (object)value)), ("status", Spelling.Of(score.Status))]))];
        NamedArray<T> ranks = new("ranks", table) { ColumnLabels = names };
        return new(choice.Status, [("rank", choice.Rank ?? (object)double.NaN)], [ranks])
        {
            Details = [("ranks", objects)],
            Table = choice.Rank is null ? null : Chart(choice),
        };
    }

    /// <summary>Each bar is the loss above the lowest.</summary>
    private static string Chart(RankChoice choice)
    {
        double lowest = choice.Scores.Min(score => score.HeldOutLoss);
        double range = choice.Scores.Max(score => score.HeldOutLoss) - lowest;
        string Row(RankScore score)
        {
            double share = range > 0 && double.IsFinite(range) ? (score.HeldOutLoss - lowest) / range : 0;
            int length = (int)Math.Ceiling(LongestBar * share);
            string mark = (score.Rank == choice.Rank ? " ◀ recommended" : "")
                + (score.Status == SolverStatus.Converged ? "" : $" ({Spelling.Of(score.Status)})");
            return $"{score.Rank,4}  {score.HeldOutLoss,13:g6}  {score.StandardError,8:g2}  {score.Stability,9:f3}" +
                $"  │{new string('█', length)}{mark}";
        }

        return string.Join(
            Environment.NewLine,
            ["rank  held-out loss         ±  stability  loss above the lowest", .. choice.Scores.Select(Row), ""]);
    }
}
