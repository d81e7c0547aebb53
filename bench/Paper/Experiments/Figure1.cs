namespace Hpc.Bench.Paper;

/// <summary>The paper's Figure 1: three rules of coordinate descent and FISTA.</summary>
internal sealed class Figure1(Context context)
{
    /// <summary>Several times what any method needs to reach the target, unless it all but stands still.</summary>
    private readonly int _mostEpochs = context.Pick(2000, 200);

    private readonly int _rounds = context.Pick(3, 1);

    public Table[] Run()
    {
        Timing.WarmUp(() => Race(Problems<double>.GaussianNqp(100), new double[100]));
        int large = context.Pick(5000, 500), small = context.Pick(1000, 200);
        NqpProblem<double> correlated = Problems<double>.CorrelatedNqp(small);
        string name = $"P = 0.1 I + 0.9 E, n = {Show.Count(small)}";
        var random = new Random(1);
        return
        [
            Report("gaussian", $"Gaussian, n = {Show.Count(large)}, from zero", Problems<double>.GaussianNqp(large),
                new double[large], "P = BᵀB/n, with B and d standard normal."),
            Report("correlated", $"{name}, from zero", correlated, new double[small],
                "d = −10. It is P's leading eigenvector, so FISTA's first step points at the answer."),
            Report("correlated-random", $"{name}, from a random start", correlated,
                [.. correlated.D.Select(_ => random.NextDouble())], "d = −10, and the start is uniform on [0, 1]."),
        ];
    }

    /// <summary>Algorithm 1, with a tolerance that leaves the stopping to the checkpoints.</summary>
    private static NqpOptions AsWritten(CoordinateRule rule) =>
        new() { Rule = rule, ExactFinish = false, AbsoluteTolerance = 0 };

    private Curve[] Race(NqpProblem<double> problem, double[] start)
    {
        var heat = new NqpHeat(problem, start, _mostEpochs, _rounds);
        return
        [
            heat.Trace("Hpc defaults", new()),
            heat.Trace("Greedy (Algorithm 1)", AsWritten(CoordinateRule.Greedy)),
            heat.Trace("Cyclic", AsWritten(CoordinateRule.Cyclic)),
            heat.Trace("Random", AsWritten(CoordinateRule.Random)),
            heat.TraceFista(),
        ];
    }

    private Table Report(string file, string title, NqpProblem<double> problem, double[] start, string about)
    {
        Context.Announce(title);
        Curve[] curves = Race(problem, start);
        var chart = new Chart(title, "Objective error |F(x) − F*| / |F*|", curves);
        string target = Show.Error(NqpHeat.Target);
        var table = new Table(title, "Method", $"Epochs to {target}", $"Time to {target}", "Last error", "After epochs")
        {
            Note = $"{about} Double precision, one thread, median of {_rounds}, or one run of descent past "
                + $"{NqpHeat.LongRun} s. An epoch is n coordinate updates or one gradient. It understates the work of "
                + "the defaults, whose Newton steps count as one update each. Times leave out the validation of P and "
                + "the final check, and include FISTA's power iteration. A run ends at an error of "
                + $"{Show.Error(Curve.Floor)} or after {Show.Count(_mostEpochs)} epochs.\n\n"
                + chart.Save(context.OutputPath($"figure1-{file}-epochs.png"), "Epochs", sample => sample.Work) + "\n"
                + chart.Save(context.OutputPath($"figure1-{file}-seconds.png"), "Seconds", sample => sample.Seconds),
        };
        foreach (Curve curve in curves)
        {
            Sample? reached = curve.Reaching(NqpHeat.Target);
            table.Add(
                curve.Name,
                reached is { Work: var epochs } ? Show.Number(epochs) : $"over {Show.Number(curve.Last.Work)}",
                reached is { Seconds: var seconds } ? Show.Time(seconds) : $"over {Show.Time(curve.Last.Seconds)}",
                Show.Error(curve.Last.Error),
                Show.Number(curve.Last.Work));
        }

        return table;
    }
}
