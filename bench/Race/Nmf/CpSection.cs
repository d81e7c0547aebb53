namespace Hpc.Bench.Race;

/// <summary>The time for CP to reach the error of TensorLy's HALS.</summary>
internal sealed class CpSection(Context context)
{
    private readonly Peer _tensorLy = context.Start("tensorly_hals.py");
    private readonly int _iterations = context.Pick(100, 10), _starts = context.Pick(3, 1);

    private readonly Table _table = new("CP against TensorLy", "Data", "Size", "TensorLy", "Hpc", "Speed-up")
    {
        Note = "Both libraries run from the same start until they come within 0.1% of the error that TensorLy's HALS "
            + "has after 100 iterations. The rest of the method is that of section nmf. The synthetic tensors are "
            + "planted models, with noise of a tenth of their root mean square.",
    };

    public Table Run()
    {
        if (DataSets.Available)
        {
            ReadOnlyTensorView<double> amino =
                DataFile.Read<double>(DataSets.Find("tensor/amino_5x201x61.npy")).AsTensor();
            Verify.That(amino.IsRowMajor, "The amino acids should be stored by rows.");
            Add("Amino acids", [.. amino.Data], [.. amino.Shape], rank: 3);
        }

        AddSynthetic(context.Pick(100, 20), rank: 5);
        AddSynthetic(context.Pick(216, 24), rank: context.Pick(20, 6));
        return _table;
    }

    private static double Error(double[] entries, Matrix<double>[] factors)
    {
        (Matrix<double> a, Matrix<double> b, Matrix<double> c) = (factors[0], factors[1], factors[2]);
        Matrix<double> pairs =
            Problems<double>.Matrix(a.Columns, a.Rows * b.Rows, (r, i) => a[i / b.Rows, r] * b[i % b.Rows, r]);
        return Accuracy<double>.NmfError(new Matrix<double>(new(entries, c.Rows, pairs.Columns)), c, pairs);
    }

    private void AddSynthetic(int size, int rank)
    {
        double[] model = Problems<double>.SyntheticCp(size, rank);
        double[] noise = Problems<double>.NormalVector(model.Length, new Random(2));
        double deviation = 0.1 * Math.Sqrt(model.Average(entry => entry * entry));
        Add("Synthetic", [.. model.Zip(noise, (entry, error) => entry + deviation * error)], [size, size, size], rank);
    }

    private void Add(string name, double[] entries, int[] shape, int rank)
    {
        Context.Announce(name);
        context.Folder.Write("entries", entries);
        (Finish Theirs, Finish Ours)[] heats =
            [.. Enumerable.Range(NmfCase.FirstSeed, _starts).Select(seed => Heat(entries, shape, rank, seed))];
        Finish[] theirs = [.. heats.Select(heat => heat.Theirs)], ours = [.. heats.Select(heat => heat.Ours)];
        _table.Add(
            name, $"{string.Join('×', shape)} rank {rank}", Finish.Cell(theirs), Finish.Cell(ours),
            Show.Ratio(Finish.TimeRatio(theirs, ours)));
    }

    private (Finish Theirs, Finish Ours) Heat(double[] entries, int[] shape, int rank, int seed)
    {
        (var random, double scale) = (new Random(seed), 2 * Math.Cbrt(entries.Average() / rank));
        Matrix<double>[] start =
            [.. shape.Select(size => Problems<double>.Matrix(size, rank, (_, _) => scale * random.NextDouble()))];
        foreach ((int mode, Matrix<double> factor) in start.Index())
        {
            context.Folder.Write($"start{mode}", factor);
        }

        Outcome pace = _tensorLy.Solve(_iterations, NmfHeat.Margin);
        Verify.That(pace.Fault is null, $"TensorLy set no target: {pace.Fault}.");
        double[] reached = context.Folder.ReadVector("pace");
        double target = NmfHeat.Margin * reached[1], allowed = target * (1 + 1e-6);
        Matrix<double>[] answer = [.. start.Select((_, mode) => context.Folder.ReadMatrix($"factor{mode}"))];
        double error = Verify.AtMost(Error(entries, answer), allowed, "its error");
        var theirs = new Finish(pace.Seconds, (long)reached[0], error);
        FactorizationResult Solve()
        {
            answer = [.. start.Select(factor => new Matrix<double>(factor))];
            return new CpSolver<double>(shape, rank, new() { TargetError = target, MaxIterations = 4 * _iterations })
                .Solve(new(entries, shape), answer);
        }

        Timing.WarmUp(() => Solve());
        (double seconds, FactorizationResult result) = NmfHeat.Median(Solve);
        return (theirs, result.Status == SolverStatus.IterationLimit
            ? Finish.Miss(result.Iterations, result.RelativeError)
            : new(seconds, result.Iterations, Verify.AtMost(Error(entries, answer), allowed, "our error")));
    }
}
