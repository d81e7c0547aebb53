namespace Hpc.Bench.Paper;

/// <summary>
/// One NQP and one start, on which each method's error is traced without changing its path or its time.
/// </summary>
internal sealed class NqpHeat
{
    /// <summary>The error that the table gives the work and the time for.</summary>
    public const double Target = 1e-6;

    /// <summary>A run of more seconds than this averages out the noise by itself, and is not repeated.</summary>
    public const double LongRun = 0.1;

    /// <summary>Checkpoints this far apart draw a smooth curve, and cost five times the longest run in all.</summary>
    private const double Growth = 1.25;

    /// <summary>Earlier than this, a run is too short to time.</summary>
    private const double FirstEpoch = 0.05;

    /// <summary>The step at which the target is reached is found to this relative precision.</summary>
    private const double Precision = 0.01;

    private readonly NqpProblem<double> _problem;
    private readonly double[] _start;
    private readonly double _optimum;
    private readonly int _mostEpochs, _rounds;

    public NqpHeat(NqpProblem<double> problem, double[] start, int mostEpochs, int rounds)
    {
        (_problem, _start, _mostEpochs, _rounds) = (problem, start, mostEpochs, rounds);
        double[] x = Nqp.Solve<double>(problem.P, problem.D).X;
        Verify.Optimal<double>(Accuracy<double>.NqpOptimality(problem.P, problem.D, x));
        _optimum = Accuracy<double>.Objective(problem.P, problem.D, x);
    }

    private int Size => _start.Length;

    /// <summary>
    /// Solves afresh up to each checkpoint. Every run takes the same path, the random rule's included.
    /// </summary>
    public Curve Trace(string name, NqpOptions options)
    {
        List<Sample> samples = [];
        for (double epochs = FirstEpoch; ; epochs = Math.Min(epochs * Growth, _mostEpochs))
        {
            (Sample sample, SolverStatus status) = Solve(options, epochs);
            samples.Add(sample);
            if (status != SolverStatus.IterationLimit || sample.Error <= Curve.Floor || epochs == _mostEpochs)
            {
                break;
            }
        }

        // Descent never raises the error, so bisection finds where it passes the target.
        int past = samples.FindIndex(sample => sample.Error <= Target);
        while (past > 0 && samples[past].Work - samples[past - 1].Work > Precision * samples[past].Work + 1.0 / Size)
        {
            samples.Insert(past, Solve(options, (samples[past - 1].Work + samples[past].Work) / 2).Sample);
            past += samples[past].Error <= Target ? 0 : 1;
        }

        // Noise can make a run slower than a longer one, which passed through the same point on its way.
        for (int k = samples.Count - 2; k >= 0; k--)
        {
            samples[k] = samples[k] with { Seconds = Math.Min(samples[k].Seconds, samples[k + 1].Seconds) };
        }

        return new(name, samples);
    }

    /// <summary>One run finds the errors. Others, which nothing interrupts, find the times.</summary>
    public Curve TraceFista()
    {
        var fista = new Fista(_problem, _start);
        List<double> errors = [];
        do
        {
            fista.Step();
            errors.Add(Error(fista.X));
        }
        while (errors.Count < _mostEpochs && errors[^1] > Curve.Floor);

        double[][] runs = [.. Enumerable.Range(0, _rounds).Select(_ => TimeFista(errors.Count))];
        return new(
            "FISTA", [.. errors.Select((error, k) => new Sample(k + 1, runs.Select(run => run[k]).Median(), error))]);
    }

    private double[] TimeFista(int steps)
    {
        (double seconds, Fista fista) = Timing.Of(() => new Fista(_problem, _start));
        return [.. Enumerable.Range(0, steps).Select(_ => seconds += Timing.Once(fista.Step))];
    }

    private (Sample Sample, SolverStatus Status) Solve(NqpOptions options, double epochs)
    {
        List<double> reports = [], times = [];
        var solver = new NqpSolver<double>(Size, options with
        {
            MaxIterations = (long)Math.Ceiling(epochs * Size),
            Progress = progress => reports.Add(progress.Elapsed.TotalSeconds),
        });
        double[] x = new double[Size], image = new double[Size];
        double GradientTime(double[] at) =>
            Timing.Once(() => KernelSet.For<double>().Multiply(_problem.P, at, image));
        NqpResult result = default;
        while (times.Count < _rounds && !times.Exists(seconds => seconds > LongRun))
        {
            reports.Clear();
            _start.CopyTo(x, 0);
            result = solver.Solve(_problem.P, _problem.D, x);

            // The first report follows the validation of P and the first gradient, which the method does need. The last
            // follows a gradient that is recomputed only because the run was stopped. A pause while that one is timed
            // can leave no time at all, and then the run is repeated.
            double time = GradientTime(_start) + reports[^1] - reports[0] - GradientTime(x);
            if (time > 0)
            {
                times.Add(time);
            }
        }

        return (new((double)result.Iterations / Size, times.Median(), Error(x)), result.Status);
    }

    private double Error(double[] x) => Math.Abs(Accuracy<double>.Objective(_problem.P, _problem.D, x) / _optimum - 1);
}
