namespace Hpc.Cli;

/// <summary>hpc rank.</summary>
internal sealed class RankCommand : SolveCommand
{
    private const int DefaultHighest = 10;

    private readonly Argument<string> _m = new("M") { Description = "An m×n matrix. A coordinate file stays sparse." };
    private readonly FactorizationFlags _factorization = new();
    private readonly NmfFlags _nmf = new();
    private readonly Option<(int First, int Last)[]> _ranks = Flag.Create<(int, int)[]>(
        "--ranks", "FROM:TO", $"The ranks to compare, such as 2:12 or 5,10,20 (default: 1:{DefaultHighest})",
        "rising ranges or ranks from 1 up, such as 2:12 or 5,10,20", TryParse);

    public RankCommand()
        : base("rank", "Compare ranks for nmf on entries that are held out, and recommend one",
        [
            "hpc rank spectra.csv --ranks 2:12",
            "hpc rank mutations.tsv --ranks 2:8 --loss kl --starts 5",
        ]) => Declare([_m], [_ranks, .. _factorization.OfTheFit, .. _nmf.All]);

    protected override string Describe(SolverProgress progress) =>
        $"ranks scored {progress.Iterations}  held-out loss {progress.Objective:g6}";

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NmfOptions options = Common.Apply(line, _factorization.Apply(line, _nmf.Options(line)));
        var data = new NmfData<T>(files, line.GetRequiredValue(_m), line.GetValue(_nmf.Weights), options);
        files.Attribute("ranks", line.GetRequiredValue(_m), _ranks.Name);
        IEnumerable<int> ranks = line.GetValue(_ranks) is [_, ..] ranges
            ? ranges.SelectMany(range => Enumerable.Range(range.First, range.Last - range.First + 1))
            : Enumerable.Range(1, Math.Clamp(Math.Min(data.Rows, data.Columns), 1, DefaultHighest));
        return new(cancellation => RankReport.Of<T>(data.ChooseRank(ranks, options, cancellation)), answer => answer);
    }

    private static bool TryParse(string text, out (int First, int Last)[] ranges)
    {
        static int Whole(string word) => int.TryParse(word, out int value) ? value : 0;
        ranges = [.. text.Split(',')
            .Select(part => part.Split(':') is { Length: <= 2 } ends ? (Whole(ends[0]), Whole(ends[^1])) : default)];
        return ranges.All(range => range.First >= 1 && range.Last >= range.First);
    }
}
