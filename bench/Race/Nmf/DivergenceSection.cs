namespace Hpc.Bench.Race;

/// <summary>The time to reach the loss of scikit-learn's multiplicative solver.</summary>
internal sealed class DivergenceSection(Context context)
{
    private readonly Peer _scikitLearn = context.Start("sklearn_nmf.py");
    private readonly int _iterations = context.Pick(200, 10), _starts = context.Pick(3, 1);

    public Table Run()
    {
        var table = new Table(
            "Divergences against scikit-learn", "Loss", "Data", "Size", "scikit-learn", "Hpc", "Speed-up")
        {
            Note = "Both libraries run from the same start until they come within 0.1% of the loss that scikit-learn's "
                + "multiplicative solver has after 200 iterations. The rest of the method is that of section nmf. For "
                + "Itakura-Saito, a millionth of their mean is added to the entries.",
        };
        (string Name, Func<NmfCase> Load)[] sets = !DataSets.Available
            ? [("Synthetic", () => new DenseCase(Problems<double>.SyntheticNmf(100, 100, 10), 5))]
            :
            [
                ("Piano", () => new DenseCase(DataSets.Dense("audio/piano_129x586.npy"), 4)),
                ("CBCL", () => new DenseCase(DataSets.Faces<double>(2000), 30)),
                ("Jasper", () => new DenseCase(DataSets.JasperPixels(), 4)),
                ("BBC", () => new SparseCase(DataSets.Sparse("text/bbc.mtx.gz"), 5)),
                ("Reuters", () => new SparseCase(DataSets.Sparse("text/reuters21578.mtx.gz"), 20)),
            ];
        (Loss, string)[] losses = [(Loss.KullbackLeibler, "Kullback-Leibler"), (Loss.ItakuraSaito, "Itakura-Saito")];
        foreach ((Loss loss, string title) in losses)
        {
            List<double> speedUps = [];

            // Itakura-Saito needs positive entries, so it takes only the dense sets.
            bool needsPositive = loss == Loss.ItakuraSaito;
            foreach ((string name, Func<NmfCase> load) in sets.Take(context.Pick(needsPositive ? 3 : sets.Length, 1)))
            {
                Context.Announce($"{name}, {title}");
                NmfCase problem = (needsPositive ? Positive((DenseCase)load()) : load()) with { Loss = loss };
                (Finish[] theirs, Finish[] ours) = Race(problem);
                speedUps.Add(Finish.TimeRatio(theirs, ours));
                table.Add(title, name, problem.Size, Finish.Cell(theirs), Finish.Cell(ours), Show.Ratio(speedUps[^1]));
            }

            table.Add(title, "Geometric mean", "", "", "", Show.Ratio(speedUps.GeometricMean()));
        }

        return table;
    }

    private static DenseCase Positive(DenseCase problem)
    {
        double lift = 1e-6 * problem.M.Sum() / problem.Rows / problem.Columns;
        return new(problem.M.Map(entry => entry + lift), problem.Rank);
    }

    private (Finish[] Theirs, Finish[] Ours) Race(NmfCase problem)
    {
        context.Folder.Clear();
        problem.Write(context.Folder);
        (Matrix<double> w, Matrix<double> h) = problem.Start(NmfCase.FirstSeed);
        Timing.WarmUp(() => problem.Factorize(w, h, Jobs.Exactly(12) with { Approximate = true }));
        (Finish Theirs, Finish Ours)[] heats = [.. Enumerable.Range(NmfCase.FirstSeed, _starts)
            .Select(seed => new NmfHeat(problem, seed, context.Folder, _scikitLearn, _iterations, 2 * _iterations))
            .Select(heat => (heat.Pace, heat.Ours(UpdateRule.Auto)))];
        return ([.. heats.Select(heat => heat.Theirs)], [.. heats.Select(heat => heat.Ours)]);
    }
}
