namespace Hpc.Bench.Race;

/// <summary>The time to reach scikit-learn's error.</summary>
internal sealed class NmfSection(Context context)
{
    private readonly Peer _scikitLearn = context.Start("sklearn_nmf.py"), _rcppMl = context.Start("rcppml.R");
    private readonly int _iterations = context.Pick(200, 10), _cap = context.Pick(400, 40);
    private readonly int _starts = context.Pick(3, 1);
    private readonly List<(double Default, double Greedy)> _speedUps = [];

    private readonly Table _summary = new(
        "NMF against scikit-learn", "Data", "Size", "scikit-learn", "Hpc", "Speed-up", "Hpc, greedy rule", "Speed-up")
    {
        Note = "Both libraries run from the same start until they come within 0.1% of the error that scikit-learn's "
            + "coordinate descent has after 200 iterations. It is told how many iterations that takes, where Hpc "
            + "must measure its error. One thread, double precision, set-up included. Times are medians over three "
            + "starts, in which a miss counts as endless. scikit-learn has the faster of two layouts of M. "
            + "Hpc makes its early iterations in float, and its last ones, its error and its status in double.",
    };

    private readonly Table _single = new("Both libraries in float", "Data", "scikit-learn", "Hpc", "Speed-up")
    {
        Note = "The same race with the data and the starts in float, so that neither gains by its precision. Hpc's "
            + "time includes converting the start and the answer. The synthetic matrices are left out, since float "
            + "cannot resolve their errors.",
    };

    private readonly Table _defaults = new(
        "Each library on its defaults", "Data", "scikit-learn", "Error", "RcppML", "Error", "Hpc", "Error")
    {
        Note = "One call with only the rank given, on one thread, so each library takes its own start and its own "
            + "rule for stopping. The error is ‖M − WH‖/‖M‖.",
    };

    private readonly Table _details = new("Every start", "Data", "Solver", "Times", "Iterations", "Errors")
    {
        Note = "A miss shows the error at the cap on iterations.",
    };

    private readonly Table _others = new("Other peers", "Data", "Solver", "Start", "Time", "Time over Hpc's")
    {
        Note = "The time to the same errors. RcppML accepts no start, so it may head for another local minimum; its "
            + "time is that of the shortest run that reaches the error, found to within 3%. Neither peer is charged "
            + "for measuring its error.",
    };

    public Table[] Run()
    {
        DenseCase small = Synthetic(100, 10);
        (Matrix<double> w, Matrix<double> h) = small.Start(NmfCase.FirstSeed);
        Timing.WarmUp(() => new NumFlatNmf(small.M, w, h).Iterate());
        Faces(small);
        Add("Synthetic, small", Synthetic(context.Pick(1000, 100), context.Pick(50, 5)));
        Add("Synthetic, large", Synthetic(context.Pick(5000, 200), context.Pick(100, 10)));
        AddOnData("Jasper", () => new DenseCase(DataSets.JasperPixels(), 4));
        AddOnData("USGS spectra", () => new DenseCase(DataSets.Dense("hyperspectral/usgs_library_224x498.npy"), 10));
        AddOnData("Piano", () => new DenseCase(DataSets.Dense("audio/piano_129x586.npy"), 4));
        AddOnData("Mutations", () => new DenseCase(DataSets.Dense("counts/breast_sbs96.tsv"), 5));
        AddOnData("BBC", () => new SparseCase(DataSets.Sparse("text/bbc.mtx.gz"), 5));
        AddOnData("Reuters", () => new SparseCase(DataSets.Sparse("text/reuters21578.mtx.gz"), 20));
        _summary.Add(
            "Geometric mean", "", "", "", Show.Ratio(_speedUps.Select(pair => pair.Default).GeometricMean()),
            "", Show.Ratio(_speedUps.Select(pair => pair.Greedy).GeometricMean()));
        return [_summary, _single, _defaults, _others, _details];
    }

    private static DenseCase Synthetic(int size, int rank) =>
        new(Problems<double>.SyntheticNmf(size, size, rank), rank);

    /// <summary>
    /// Enough iterations to reach the float phase and a sketch. Rank and sparsity decide which kernels they compile.
    /// </summary>
    private static void WarmUp(NmfCase problem)
    {
        (Matrix<double> w, Matrix<double> h) = problem.Start(NmfCase.FirstSeed);
        NmfOptions brief = Jobs.Exactly(12) with { Approximate = true };
        Timing.WarmUp(() =>
        {
            problem.Factorize(w, h, brief);
            problem.Factorize(w, h, brief with { Rule = UpdateRule.Greedy });
        });
    }

    /// <summary>Without the faces, a generated matrix stands in, so that the other peers still run.</summary>
    private void Faces(DenseCase standIn)
    {
        context.PeerVersions.Add(NumFlatNmf.Description);

        // This only warms RcppML up.
        standIn.Write(context.Folder);
        _rcppMl.Solve(standIn.Rank, NmfCase.FirstSeed, _iterations);
        if (!DataSets.Available)
        {
            Skip("CBCL");
        }

        (string name, DenseCase problem) = DataSets.Available
            ? ("CBCL", new DenseCase(DataSets.Faces<double>(context.Pick(2000, 100)), context.Pick(30, 10)))
            : ("Stand-in for CBCL", standIn);
        (Finish[] ours, Finish[][] others) =
            Add(name, problem, ("RcppML", heat => heat.RcppMl(_rcppMl)), ("NumFlat", heat => heat.NumFlat(problem.M)));
        AddInFloat(name, problem);
        void AddOther(string solver, string start, Finish[] starts) =>
            _others.Add(name, solver, start, Finish.Cell(starts), Show.Ratio(Finish.TimeRatio(starts, ours)));
        AddOther("RcppML", "its own, seeded", others[0]);
        AddOther("NumFlat", "the same", others[1]);
    }

    private void AddOnData(string name, Func<NmfCase> load)
    {
        if (DataSets.Available)
        {
            NmfCase problem = load();
            Add(name, problem);
            AddInFloat(name, problem);
        }
        else
        {
            Skip(name);
        }
    }

    private void AddInFloat(string name, NmfCase problem)
    {
        problem = problem with { IsSingle = true };
        WarmUp(problem);
        Finish[][] finishes = Race(problem, [heat => heat.Pace, heat => heat.Ours(UpdateRule.Auto)]);
        _single.Add(
            name, Finish.Cell(finishes[0]), Finish.Cell(finishes[1]),
            Show.Ratio(Finish.TimeRatio(finishes[0], finishes[1])));
    }

    private void Skip(string name)
    {
        _summary.Add(name, DataSets.Skipped);
        _speedUps.Add((double.NaN, double.NaN));
    }

    /// <returns>The starts of our default rule, and those of each of the other solvers.</returns>
    private (Finish[] Ours, Finish[][] Others) Add(
        string name, NmfCase problem, params (string Name, Func<NmfHeat, Finish> Run)[] others)
    {
        (string Name, Func<NmfHeat, Finish> Run)[] solvers =
        [
            ("scikit-learn", heat => heat.Pace),
            ("Hpc", heat => heat.Ours(UpdateRule.Auto)),
            ("Hpc, greedy rule", heat => heat.Ours(UpdateRule.Greedy)),
            .. others,
        ];
        Context.Announce(name);
        WarmUp(problem);
        Finish[][] finishes = Race(problem, [.. solvers.Select(solver => solver.Run)]);
        foreach ((string solver, Finish[] starts) in solvers.Select(solver => solver.Name).Zip(finishes))
        {
            string Each(Func<Finish, string> show) => string.Join(", ", starts.Select(show));
            _details.Add(
                name, solver, Each(start => start.Missed ? "miss" : Show.Time(start.Seconds)),
                Each(start => $"{start.Iterations}"), Each(start => Show.RelativeError(start.Error)));
        }

        (Finish[] theirs, Finish[] ours, Finish[] greedy) = (finishes[0], finishes[1], finishes[2]);
        _speedUps.Add((Finish.TimeRatio(theirs, ours), Finish.TimeRatio(theirs, greedy)));
        _summary.Add(
            name, problem.Size, Finish.Cell(theirs),
            Finish.Cell(ours), Show.Ratio(_speedUps[^1].Default),
            Finish.Cell(greedy), Show.Ratio(_speedUps[^1].Greedy));
        AddDefaults(name, problem);
        return (ours, finishes[3..]);
    }

    /// <summary>The folder still holds the matrix.</summary>
    private void AddDefaults(string name, NmfCase problem)
    {
        string[] Cells(Outcome run)
        {
            run = run.Judge(() => problem.ErrorOfAnswerIn(context.Folder), limit: 1);
            return run.Fault is null ? [Show.Time(run.Seconds), Show.RelativeError(run.Error)] : ["failed", ""];
        }

        var options = new NmfOptions { Seed = NmfCase.FirstSeed };
        (double seconds, NmfSolution<double> ours) = NmfHeat.Median(() =>
            problem.Factorize(new(problem.Rows, problem.Rank), new(problem.Rank, problem.Columns), options));
        Verify.Converged(ours.Result.Status);
        _defaults.Add([
            name, .. Cells(_scikitLearn.Solve()), .. Cells(_rcppMl.Solve(problem.Rank, NmfCase.FirstSeed)),
            Show.Time(seconds), Show.RelativeError(problem.Error(ours.W, ours.H)),
        ]);
    }

    private Finish[][] Race(NmfCase problem, Func<NmfHeat, Finish>[] solvers)
    {
        context.Folder.Clear();
        problem.Write(context.Folder);
        Finish[][] finishes = [.. solvers.Select(_ => new Finish[_starts])];
        for (int start = 0; start < _starts; start++)
        {
            var heat = new NmfHeat(problem, NmfCase.FirstSeed + start, context.Folder, _scikitLearn, _iterations, _cap);
            for (int k = 0; k < solvers.Length; k++)
            {
                finishes[k][start] = solvers[k](heat);
            }
        }

        return finishes;
    }
}
