namespace Hpc.Bench.Paper;

/// <summary>One matrix, one start and one time budget, on which each method's least error so far is traced.</summary>
internal sealed class NmfHeat(Matrix<double> m, int rank, double budget)
{
    /// <summary>
    /// Measuring a rival's error costs half a step, so it waits until the time has grown by this factor.
    /// </summary>
    private const double Growth = 1.02;

    /// <summary>The problems are generated from seed 1, and the start must not share their draws.</summary>
    private const int Seed = 2;

    private readonly (Matrix<double> W, Matrix<double> H) _start =
        Problems<double>.NmfStart(m.Rows, m.Columns, rank, m.Sum(), Seed);

    /// <summary>The solver reports the error that it works out in any case, so watching it costs nothing.</summary>
    public Curve Trace(string name, NmfOptions options)
    {
        List<Sample> samples = [];
        Matrix<double> w = new(_start.W), h = new(_start.H);
        FactorizationResult result = new NmfSolver<double>(m.Rows, m.Columns, rank, options with
        {
            TargetError = Curve.Floor,
            MaxIterations = long.MaxValue,
            TimeLimit = TimeSpan.FromSeconds(budget),
            Progress = progress =>
                Record(samples, new(progress.Iterations, progress.Elapsed.TotalSeconds, progress.Error)),
        }).Solve(m, w, h);
        Confirm(name, result.RelativeError, w, h);
        return new(name, samples);
    }

    /// <summary>The clock runs only while the rival is set up and while it steps.</summary>
    public Curve Trace(string name, Func<Matrix<double>, Matrix<double>, Matrix<double>, NmfRival> create)
    {
        List<Sample> samples = [];
        (double seconds, NmfRival rival) = Timing.Of(() => create(m, _start.W, _start.H));
        for (int steps = 1; samples is [] || (samples[^1].Seconds < budget && samples[^1].Error > Curve.Floor); steps++)
        {
            seconds += Timing.Once(rival.Step);
            if (samples is [] || seconds >= Math.Min(Growth * samples[^1].Seconds, budget))
            {
                Record(samples, new(steps, seconds, rival.RelativeError));
            }
        }

        Confirm(name, rival.RelativeError, rival.W, rival.H);
        return new(name, samples);
    }

    /// <summary>Adds a sample, with the least error so far in place of its own.</summary>
    private static void Record(List<Sample> samples, Sample sample) => samples.Add(
        samples is [.., var last] && last.Error < sample.Error ? sample with { Error = last.Error } : sample);

    /// <summary>A method's own figure must agree to two digits with one that owes nothing to the library.</summary>
    private void Confirm(string name, double reported, Matrix<double> w, Matrix<double> h) => Verify.AtMost(
        Math.Abs(Accuracy<double>.NmfError(m, w, h) / reported - 1), 1e-2, $"gap from the true error of {name}");
}
