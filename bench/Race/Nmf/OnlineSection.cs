namespace Hpc.Bench.Race;

/// <summary>The time that online updates take to learn as good a W as scikit-learn's MiniBatchNMF does.</summary>
internal sealed class OnlineSection(Context context)
{
    // The batch size and the forgetting factor are scikit-learn's defaults.
    private const int Width = 1024;
    private const double Forgetting = 0.7;

    private readonly Peer _scikitLearn = context.Start("sklearn_online.py");
    private readonly int _batches = context.Pick(100, 4);

    public Table Run()
    {
        var table = new Table(
            "Online updates against MiniBatchNMF", "Data", "Size", "Error", "scikit-learn", "Batches",
            "Hpc", "Batches", "Speed-up", "Hpc, all batches", "Error")
        {
            Note = $"Both take the same shuffled batches of {Show.Count(Width)} columns from the same W, with a "
                + $"forgetting factor of {Forgetting}, on one thread. Each stops at the first batch after which its "
                + $"W is within 0.1% of the best error that scikit-learn's partial_fit has in {_batches}. "
                + "The error is that of all the data under an optimal H, and finding it is not timed. scikit-learn is "
                + "still improving then, so that is an easy target, and the last two columns give Hpc the same number "
                + "of batches. Medians over three starts.",
        };
        (int rows, int columns, int starts) = context.Pick((500, 20_480, 3), (50, 2048, 1));
        (string Name, Func<Matrix<double>> Load, int Rank)[] sets =
        [
            ("Synthetic", () => Problems<double>.SyntheticNmf(rows, columns, 20), 20),
            ("Jasper", DataSets.JasperPixels, 4),
            ("CBCL", () => DataSets.Faces<double>(2429), 30),
        ];
        int count = DataSets.Available ? context.Pick(sets.Length, 1) : 1;
        foreach ((string name, Func<Matrix<double>> load, int rank) in sets[..count])
        {
            Context.Announce($"{name}, online");
            Matrix<double> data = load();
            int[] order = [.. Enumerable.Range(0, data.Columns)];
            new Random(1).Shuffle(order);
            var problem = new DenseCase(data.Pick(order[..(order.Length / Width * Width)]), rank);
            context.Folder.Clear();
            problem.Write(context.Folder);
            Heat[] heats = [.. Enumerable.Range(NmfCase.FirstSeed, starts).Select(seed => Race(problem, seed))];
            double Median(Func<Heat, double> figure) => heats.Select(figure).Median();
            (double theirs, double ours) = (Median(heat => heat.Theirs.Seconds), Median(heat => heat.Ours.Seconds));
            table.Add(
                name, problem.Size, Show.RelativeError(Median(heat => heat.Target)),
                Show.Time(theirs), $"{Median(heat => heat.Theirs.Batches)}",
                Show.Time(ours), $"{Median(heat => heat.Ours.Batches)}", Show.Ratio(theirs / ours),
                Show.Time(Median(heat => heat.Whole.Seconds)), Show.RelativeError(Median(heat => heat.Whole.Error)));
        }

        return table;
    }

    private static double ErrorOf(DenseCase problem, ReadOnlyMatrixView<double> w) =>
        Nmf.Transform(problem.M, w, new() { Tolerance = 1e-4 }).Result.RelativeError;

    private Heat Race(DenseCase problem, int seed)
    {
        Matrix<double> start = problem.Start(seed).W;
        context.Folder.Write("w0", start);
        Outcome outcome = _scikitLearn.Solve(_batches, Width, Forgetting);
        Verify.That(outcome.Fault is null, $"scikit-learn {outcome.Fault}");
        Matrix<double> trail = context.Folder.ReadMatrix("trail");
        double[] times = context.Folder.ReadVector("times");
        double[] errors = [.. Enumerable.Range(0, _batches).Select(
            batch => ErrorOf(problem, trail.View.Slice(0, batch * problem.Rank, problem.Rows, problem.Rank)))];
        double target = NmfHeat.Margin * errors.Min();
        int theirs = Array.FindIndex(errors, error => error <= target);

        int ours = Learn(problem, start, 4 * _batches, w => ErrorOf(problem, w) <= target);
        Verify.That(ours <= 4 * _batches, "Online updates did not reach scikit-learn's error.");
        Timing.WarmUp(() => Learn(problem, start, 2));
        double seconds = Enumerable.Range(0, 5).Select(_ => Timing.Once(() => Learn(problem, start, ours))).Median();
        Matrix<double> last = start;
        double whole = Timing.Once(() => Learn(problem, start, _batches, w =>
        {
            last = w;
            return false;
        }));
        return new(target, (times[theirs], theirs + 1), (seconds, ours), (whole, ErrorOf(problem, last)));
    }

    /// <summary>Makes a solver and feeds it. Returns the batches that were enough, or one more than the most.</summary>
    private static int Learn(
        DenseCase problem, Matrix<double> start, int most, Func<Matrix<double>, bool>? isEnough = null)
    {
        var solver = new OnlineNmfSolver<double>(problem.Rows, Width, problem.Rank) { ForgettingFactor = Forgetting };
        Matrix<double> w = new(start), h = new(problem.Rank, Width);
        for (int batch = 0; batch < most; batch++)
        {
            solver.Update(problem.M.View.Slice(0, batch * Width % problem.Columns, problem.Rows, Width), w, h);
            if (isEnough?.Invoke(w) == true)
            {
                return batch + 1;
            }
        }

        return most + 1;
    }

    /// <summary>One start: what each library took to reach the target, and how Hpc did on all the batches.</summary>
    private sealed record Heat(
        double Target,
        (double Seconds, int Batches) Theirs,
        (double Seconds, int Batches) Ours,
        (double Seconds, double Error) Whole);
}
