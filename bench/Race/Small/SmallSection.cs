using Solve = System.Func<int, double>;

namespace Hpc.Bench.Race;

/// <summary>Solves of a few microseconds, beside the same solves by the last release.</summary>
internal sealed class SmallSection(Context context)
{
    private readonly Release? _release = Release.Build(context.Folder.Path);
    private readonly Random _random = new(1);

    private int Turns => 3 * context.Rounds;

    private string MethodNote =>
        $"One thread, double precision. The release is {Release.Commit}, built in the same run. Each time is the best "
        + $"of {Turns} interleaved turns, and the objectives must agree.";

    public Table[] Run() => _release is null
        ? [new("Small solves", "Result") { Note = $"Skipped: this is not a checkout with commit {Release.Commit}." }]
        : [new FrameSection(context, _release).Run(), Reused(_release), Unmixing(_release)];

    private Table Reused(Release release)
    {
        // Too many sides for the branch predictor to learn their solves by heart.
        int count = context.Pick(2000, 50);
        InstructionSet[] sets = Hardware.InstructionSets;
        var table = new Table(
            "Reused solvers against the release",
            ["Solver", "n", "Start", "Release", .. sets.Select(set => $"{set}"), "Gain"])
        {
            Note = $"Per solve, over {Show.Count(count)} right-hand sides. Cold ones are independent. "
                + "Warm ones vary one by 1% noise, and start from the last answer. "
                + $"A is 2n×n and Gaussian, and P = BᵀB/n for a Gaussian B. {MethodNote}",
        };
        List<(string Start, double Gain)> gains = [];
        IEnumerable<(bool, int, bool)> cases =
            from isNqp in (bool[])[false, true]
            from n in (int[])[4, 8, 16, 32]
            from isWarm in (bool[])[false, true]
            select (isNqp, n, isWarm);
        foreach ((bool isNqp, int n, bool isWarm) in cases)
        {
            double[,] matrix =
                (isNqp ? Problems<double>.GaussianNqp(n).P : Problems<double>.GaussianNnls(2 * n, n).A).ToArray();
            double[] centre = Problems<double>.NormalVector(matrix.GetLength(0), _random);
            double[,] sides = Fill(centre.Length, count, (i, _) => isWarm ? centre[i] + 0.01 * Normal() : Normal());
            Func<double[,], double[,], bool, int, Solve> make = SmallJobs.Reused<double>;
            Solve released = release.Bind(make)(matrix, sides, isWarm, (int)InstructionSet.Auto);
            double[] times = Times(count, [released, .. sets.Select(set => make(matrix, sides, isWarm, (int)set))]);
            (string start, double gain) = (isWarm ? "warm" : "cold", times[0] / times[^1]);
            gains.Add((start, gain));
            table.Add([isNqp ? "NQP" : "NNLS", $"{n}", start, .. times.Select(Show.Time), Show.Ratio(gain)]);
        }

        foreach (IGrouping<string, double> own in gains.GroupBy(row => row.Start, row => row.Gain))
        {
            table.Add(["Geometric mean", "", own.Key, "", .. sets.Select(_ => ""), Show.Ratio(own.GeometricMean())]);
        }

        return table;
    }

    private Table Unmixing(Release release)
    {
        int count = context.Pick(10_000, 200);
        var table = new Table(
            "Unmixing against the release", "Spectra", "Release", "Hpc", "Gain", "Gain, summing to one")
        {
            Note = $"Per pixel, in a batch of {Show.Count(count)}. Generated spectra are uniform, and each pixel mixes "
                + $"about 60% of them, with 1% noise. {MethodNote}",
        };
        void Add(string name, double[,] spectra, double[,] pixels)
        {
            Func<double[,], double[,], bool, Solve> make = SmallJobs.Unmix<double>;
            double[] Pair(bool sums) =>
                Times(1, [release.Bind(make)(spectra, pixels, sums), make(spectra, pixels, sums)]);
            (double[] plain, double[] summed, int size) = (Pair(sums: false), Pair(sums: true), pixels.GetLength(1));
            table.Add(
                name, Show.Time(plain[0] / size), Show.Time(plain[1] / size),
                Show.Ratio(plain[0] / plain[1]), Show.Ratio(summed[0] / summed[1]));
        }

        foreach (int n in (int[])[3, 4, 6, 8])
        {
            double[,] spectra = Fill(32, n, (_, _) => _random.NextDouble());
            double[,] shares =
                Fill(n, count, (_, _) => _random.NextDouble() < 0.6 ? _random.NextDouble() / (0.3 * n) : 0);
            double Pixel(int i, int j) =>
                Enumerable.Range(0, n).Sum(k => spectra[i, k] * shares[k, j]) + 0.01 * Normal();
            Add($"32×{n}", spectra, Fill(32, count, Pixel));
        }

        if (DataSets.Available)
        {
            Matrix<double> endmembers = DataSets.Dense("hyperspectral/jasper_endmembers.npy");
            Add("Jasper, 198×4", endmembers.ToArray(), DataSets.JasperPixels().ToArray());
        }

        return table;
    }

    private static double[,] Fill(int rows, int columns, Func<int, int, double> entry)
    {
        double[,] values = new double[rows, columns];
        for (int k = 0; k < values.Length; k++)
        {
            values[k % rows, k / rows] = entry(k % rows, k / rows);
        }

        return values;
    }

    private double Normal() => Problems<double>.NormalVector(1, _random)[0];

    /// <summary>The time of one solve by each job. Their objectives must agree with the first's.</summary>
    private double[] Times(int count, Solve[] jobs)
    {
        double Total(Solve job)
        {
            double sum = 0;
            for (int j = 0; j < count; j++)
            {
                sum += job(j);
            }

            return sum;
        }

        double expected = Total(jobs[0]);
        Array.ForEach(jobs, job =>
            Verify.AtMost(Math.Abs(Total(job) - expected), 1e-9 * Math.Abs(expected), "difference from the release"));

        // This only warms the jobs up.
        Timing.BestPerCall(() => Array.ForEach(jobs, job => Total(job)), context.Pick(0.4, 0.01));
        Func<double>[] turns = [.. jobs.Select(job => (Func<double>)(() => Timing.Once(() => Total(job)) / count))];
        return [.. Timing.Interleave(Turns, turns).Select(times => times.Min())];
    }
}
