namespace Hpc.Cli;

/// <summary>Shows the scores of ranks: as a table with a chart, as JSON and as a file.</summary>
internal static class RankReport
{
    private const int LongestBar = 30;

    private static readonly (RankCaveats Caveat, string Note)[] Notes =
    [
        (RankCaveats.NoBetterThanTrivial, "No rank predicts held-out entries better than the mean of each row does."),
        (RankCaveats.Inconclusive, "The data cannot tell the recommended rank from others that were tried."),
        (RankCaveats.MayBeHigher, "The recommended rank is the highest that was tried. Try higher ones."),
        (RankCaveats.MayBeLower, "The recommended rank is the lowest that was tried. Try lower ones."),
    ];

    public static Answer<T> Of<T>(RankChoice choice, bool isTensor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string[] names = ["rank", "heldOutLoss", "standardError", "stability", "coreConsistency"];
        names = isTensor ? names : names[..^1];
        double[][] rows = [.. choice.Scores.Select(score => new[]
        {
            score.Rank, score.HeldOutLoss, score.StandardError, score.Stability, score.CoreConsistency ?? double.NaN,
        })];
        var table = new Matrix<T>(rows.Length, names.Length);
        for (int i = 0; i < table.Rows; i++)
        {
            for (int j = 0; j < table.Columns; j++)
            {
                table[i, j] = T.CreateTruncating(rows[i][j]);
            }
        }

        Report[] objects = [.. choice.Scores.Zip(rows, (score, row) => new Report(
        [
            .. names.Zip(row, (name, value) => (name, (object)value)),
            ("relativeLoss", score.RelativeLoss),
            ("relativeLossError", score.RelativeLossError),
            ("status", Spelling.Of(score.Status)),
        ]))];
        (RankCaveats Caveat, string Note)[] caveats = [.. Notes.Where(each => choice.Caveats.HasFlag(each.Caveat))];
        NamedArray<T> ranks = new("ranks", table) { ColumnLabels = names };
        return new(choice.Status, [("rank", choice.Rank ?? (object)double.NaN), ("splits", choice.Splits)], [ranks])
        {
            Details = [("ranks", objects), ("caveats", Array.ConvertAll(caveats, each => Spelling.Of(each.Caveat)))],
            Notes = Array.ConvertAll(caveats, each => each.Note),
            Table = choice.Rank is null ? null : Chart(choice, isTensor),
        };
    }

    /// <summary>Each bar is the relative loss above the lowest.</summary>
    private static string Chart(RankChoice choice, bool isTensor)
    {
        double lowest = choice.Scores.Min(score => score.RelativeLoss);
        double range = choice.Scores.Max(score => score.RelativeLoss) - lowest;
        string Row(RankScore score)
        {
            double share = range > 0 && double.IsFinite(range) ? (score.RelativeLoss - lowest) / range : 0;
            int length = (int)Math.Ceiling(LongestBar * share);
            string mark = (score.Rank == choice.Rank ? " ◀ recommended" : "")
                + (score.Status == SolverStatus.Converged ? "" : $" ({Spelling.Of(score.Status)})");
            string core = isTensor ? $"  {score.CoreConsistency,16:f1}" : "";
            return $"{score.Rank,4}  {score.HeldOutLoss,13:g6}  {score.RelativeLoss,13:g4}" +
                $"  {score.RelativeLossError,8:g2}  {score.Stability,9:f3}{core}  │{new string('█', length)}{mark}";
        }

        string heading = "rank  held-out loss  relative loss         ±  stability"
            + (isTensor ? "  core consistency" : "") + "  above the lowest";
        return string.Join(Environment.NewLine, [heading, .. choice.Scores.Select(Row), ""]);
    }
}
