namespace Hpc.Bench.Race;

/// <summary>One large sparse solve on default options. Measure it in a child process.</summary>
/// <param name="Seconds">The call, after a small one has compiled the solver.</param>
/// <param name="PeakBytes">The peak working set of the process, with the problem and the runtime in it.</param>
/// <param name="Objective">Recomputed from the answer.</param>
/// <param name="NotZero">The share of the answer's entries that are not zero.</param>
/// <param name="Iterations">As the solver counts them.</param>
internal sealed record LargeSolve(double Seconds, double PeakBytes, double Objective, double NotZero, long Iterations)
{
    public static LargeSolve Deblur(int side, int scene)
    {
        Deblurring small = Deblurring.Create(24, scene), problem = Deblurring.Create(side, scene);
        Nnls.Solve(small.A, small.B);
        (double seconds, (double[] x, NnlsResult result)) = Timing.Of(() => Nnls.Solve(problem.A, problem.B));
        Verify.Converged(result.Status);
        return Describe(seconds, x, problem.Objective, result.Iterations);
    }

    public static LargeSolve DeblurByOperator(int side, int scene)
    {
        double[] b = Deblurring.Observe(side, scene);
        (double seconds, (double[] x, NnlsResult result)) = Timing.Of(() => Nnls.Solve(new Blur(side), b));
        Verify.Converged(result.Status);
        return Describe(seconds, x, _ => result.Objective, result.Iterations);
    }

    public static LargeSolve Isotonic(int n)
    {
        QpShapes.Isotonic(2000, seed: 1).Solve();
        GeneralQp problem = QpShapes.Isotonic(n, seed: 1);
        (double seconds, (double[] x, double[] y, QpResult result)) = Timing.Of(() => problem.Solve());
        LargeSolve solve = Describe(seconds, x, problem.Objective, result.Iterations);
        Verify.Converged(result.Status);
        Verify.Optimal<double>(problem.Optimality(x, y));
        return solve;
    }

    private static LargeSolve Describe(double seconds, double[] x, Func<double[], double> objective, long iterations) =>
        new(seconds, Footprint.PeakWorkingSet, objective(x), x.Average(entry => entry != 0 ? 1 : 0), iterations);
}
