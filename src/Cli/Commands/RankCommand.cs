namespace Hpc.Cli;

/// <summary>hpc rank.</summary>
internal sealed class RankCommand : SolveCommand
{
    private const int DefaultHighest = 10;

    private readonly Argument<string> _m =
        new("M") { Description = "A matrix for nmf, or a tensor for cp. A coordinate file stays sparse." };

    private readonly FactorizationFlags _factorization = new();
    private readonly NmfFlags _nmf = new();
    private readonly CpFlags _cp = new();
    private readonly Option<(int First, int Last)[]> _ranks = Flag.Create<(int, int)[]>(
        "--ranks", "FROM:TO", $"The ranks to compare, such as 2:12 or 5,10,20 (default: 1:{DefaultHighest})",
        "rising ranges or ranks from 1 up, such as 2:12 or 5,10,20", TryParse);

    public RankCommand()
        : base("rank", "Compare ranks for nmf or cp on entries that are held out, and recommend one",
        [
            "hpc rank spectra.csv --ranks 2:12",
            "hpc rank mutations.tsv --ranks 2:8 --loss kl --starts 5",
            "hpc rank tensor.npy --ranks 1:5",
        ]) => Declare([_m], [_ranks, .. _factorization.OfTheFit, .. _nmf.All, .. _cp.All]);

    protected override string Describe(SolverProgress progress) =>
        $"ranks scored {progress.Iterations}  held-out loss {progress.Objective:g6}";

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        string path = line.GetRequiredValue(_m);
        DataArray<T> array = files.ReadData<T>(path, _m.Name, line.Has(_factorization.Triplets));
        files.Attribute("ranks", path, _ranks.Name);
        bool isTensor = array.Shape.Length > 2;
        line.Exclude(isTensor ? "a tensor" : "a matrix", isTensor ? _nmf.All : _cp.All);

        // No array needs more components than it has fibres along its longest dimension.
        double fibres = array.Shape.ToArray().OrderDescending().Skip(1).Aggregate(1.0, (count, size) => count * size);
        IEnumerable<int> ranks = line.GetValue(_ranks) is [_, ..] ranges
            ? ranges.SelectMany(range => Enumerable.Range(range.First, range.Last - range.First + 1))
            : Enumerable.Range(1, (int)Math.Clamp(fibres, 1, DefaultHighest));
        if (isTensor)
        {
            CpOptions cp = Common.Apply(line, _factorization.Apply(line, _cp.Options(line, array.Shape.Length)));
            var tensor = new CpData<T>(files, array, path, cp);
            return new(stop => RankReport.Of<T>(tensor.ChooseRank(ranks, cp, stop), isTensor), answer => answer);
        }

        NmfOptions nmf = Common.Apply(line, _factorization.Apply(line, _nmf.Options(line)));
        var matrix = new NmfData<T>(files, array, path, line.GetValue(_nmf.Weights), nmf);
        return new(stop => RankReport.Of<T>(matrix.ChooseRank(ranks, nmf, stop), isTensor), answer => answer);
    }

    private static bool TryParse(string text, out (int First, int Last)[] ranges)
    {
        static int Whole(string word) => int.TryParse(word, out int value) ? value : 0;
        ranges = [.. text.Split(',')
            .Select(part => part.Split(':') is { Length: <= 2 } ends ? (Whole(ends[0]), Whole(ends[^1])) : default)];
        return ranges.All(range => range.First >= 1 && range.Last >= range.First);
    }
}
