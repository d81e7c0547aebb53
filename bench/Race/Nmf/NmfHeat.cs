namespace Hpc.Bench.Race;

/// <summary>
/// One start of an NMF race. A long run of scikit-learn sets the error, and then every solver, scikit-learn too, is
/// timed until it comes within 0.1% of that.
/// </summary>
internal sealed class NmfHeat
{
    public const double Margin = 1.001;

    private readonly NmfCase _problem;
    private readonly Folder _folder;
    private readonly Matrix<double> _w, _h;
    private readonly int _seed, _cap;

    /// <summary>
    /// Runs scikit-learn on the matrix that the folder holds. The others get at most <paramref name="cap"/> iterations.
    /// </summary>
    public NmfHeat(NmfCase problem, int seed, Folder folder, Peer scikitLearn, int iterations, int cap)
    {
        (_problem, _seed, _folder, _cap) = (problem, seed, folder, cap);
        (_w, _h) = problem.Start(seed);
        folder.Write("w0", _w);
        folder.Write("h0", _h);
        Outcome pace = scikitLearn.Solve(iterations, Margin, problem.Beta, problem.IsSingle ? 32 : 64)
            .Judge(PeerError, limit: double.MaxValue);
        Verify.That(pace.Fault is null, $"scikit-learn set no target on {problem.Size}: {pace.Fault}.");
        Target = Margin * problem.Error(folder.ReadMatrix("last_w"), folder.ReadMatrix("last_h"));
        Verify.AtMost(pace.Error, Target * (1 + Rounding), $"error of scikit-learn on {problem.Size}");
        Pace = new(pace.Seconds, (long)folder.ReadVector("iterations")[0], pace.Error);
    }

    /// <summary>How scikit-learn did.</summary>
    public Finish Pace { get; }

    private double Target { get; }

    /// <summary>A solver's own sum may round to just below the target where the check's rounds above it.</summary>
    private double Rounding => _problem.IsSingle ? 1e-4 : 1e-9;

    /// <summary>Times a solve as the peer does: the median of five, unless it takes over a second.</summary>
    public static (double Seconds, TResult Solution) Median<TResult>(Func<TResult> solve)
    {
        (double seconds, TResult solution) = Timing.Of(solve);
        IEnumerable<double> repeats = Enumerable.Range(0, seconds < 1 ? 4 : 0).Select(_ => Timing.Of(solve).Seconds);
        return (repeats.Append(seconds).Median(), solution);
    }

    public Finish Ours(UpdateRule rule)
    {
        var options = new NmfOptions { Rule = rule, MaxIterations = _cap };
        options = _problem.Loss == Loss.Frobenius
            ? options with { TargetError = Target }
            : options with { TargetObjective = Target };
        (double seconds, (Matrix<double> w, Matrix<double> h, FactorizationResult result)) =
            Median(() => _problem.Factorize(_w, _h, options));
        double error = _problem.Error(w, h);
        if (result.Status == SolverStatus.IterationLimit)
        {
            bool isChecked = _problem is { Loss: Loss.Frobenius, IsSingle: false };
            return Finish.Miss(_cap, isChecked ? Verify.Fitted(result, _cap, error) : error);
        }

        Verify.Converged(result.Status);
        Verify.AtMost(error, Target * (1 + Rounding), $"error on {_problem.Size}");
        return new(seconds, result.Iterations, error);
    }

    /// <summary>Only the iterations are timed, and not the error after each.</summary>
    public Finish NumFlat(Matrix<double> m)
    {
        var solver = new NumFlatNmf(m, _w, _h);
        double seconds = 0;
        for (int iteration = 1; iteration <= _cap; iteration++)
        {
            seconds += Timing.Once(solver.Iterate);
            if (solver.Error is var error && error <= Target)
            {
                return new(seconds, iteration, error);
            }
        }

        return Finish.Miss(_cap, solver.Error);
    }

    /// <summary>
    /// RcppML can neither stop at an error nor resume, so this bisects for the shortest run that reaches the target.
    /// </summary>
    public Finish RcppMl(Peer peer)
    {
        Finish Try(int iterations)
        {
            Outcome run = peer.Solve(_problem.Rank, _seed, iterations).Judge(PeerError, Target);
            return run.Fault is null ? new(run.Seconds, iterations, run.Error) : Finish.Miss(iterations, run.Error);
        }

        // Each try is a whole solve, so the search starts at a quarter of the cap and ends within 3%.
        (int tooFew, Finish best) = (0, Try(_cap / 4));
        while (best.Missed && best.Iterations < _cap)
        {
            (tooFew, best) = ((int)best.Iterations, Try(Math.Min(_cap, 2 * (int)best.Iterations)));
        }

        while (!best.Missed && best.Iterations - tooFew > Math.Max(1, 0.03 * best.Iterations))
        {
            int middle = (tooFew + (int)best.Iterations) / 2;
            (tooFew, best) = Try(middle) is { Missed: false } shorter ? (tooFew, shorter) : (middle, best);
        }

        return best;
    }

    private double PeerError() => _problem.ErrorOfAnswerIn(_folder);
}
