namespace Hpc.Bench.Race;

/// <summary>
/// Solves a problem with one call. It returns the check of the answer, so that checking can stay out of the
/// measurement.
/// </summary>
internal delegate Func<double> Job(InstructionSet instructionSet = InstructionSet.Auto);

/// <summary>
/// Solves on default options, checked against the optimality conditions where no peer gives a reference.
/// </summary>
internal static class Jobs
{
    /// <summary>Times a job, and then checks its answer.</summary>
    public static Outcome Measure(this Job job, InstructionSet instructionSet = InstructionSet.Auto)
    {
        (double seconds, Func<double> check) = Timing.Of(() => job(instructionSet));
        return new(seconds, check());
    }

    public static Job Nqp<T>(NqpProblem<T> problem)
        where T : unmanaged, IFloatingPointIeee754<T> => instructionSet =>
    {
        (T[] x, NqpResult result) =
            Solvers.Nqp.Solve<T>(problem.P, problem.D, new() { InstructionSet = instructionSet });
        return () => Optimal<T>(result.Status, Accuracy<T>.NqpOptimality(problem.P, problem.D, x));
    };

    public static Job Nnls(NnlsProblem<double> problem) => instructionSet =>
    {
        (double[] x, NnlsResult result) =
            Solvers.Nnls.Solve<double>(problem.A, problem.B, new() { InstructionSet = instructionSet });
        return () => Optimal<double>(result.Status, Accuracy<double>.NnlsOptimality(problem.A, problem.B, x));
    };

    public static Job Qp<T>(QpProblem<T> problem)
        where T : unmanaged, IFloatingPointIeee754<T> => instructionSet =>
    {
        (T[] x, T[] y, QpResult result) =
            Solvers.Qp.Solve<T>(problem.Q, problem.C, problem.A, problem.B, new() { InstructionSet = instructionSet });
        return () => Optimal<T>(result.Status, Accuracy<T>.QpOptimality(problem, x, y));
    };

    public static Job Nmf<T>(Matrix<T> m, int rank, int iterations)
        where T : unmanaged, IFloatingPointIeee754<T> => instructionSet =>
    {
        (Matrix<T> w, Matrix<T> h, FactorizationResult result) =
            Solvers.Nmf.Factorize<T>(m, rank, Exactly(iterations) with { InstructionSet = instructionSet });
        return () => Verify.Fitted(result, iterations, Accuracy<T>.NmfError(m, w, h));
    };

    /// <summary>
    /// Options for a fixed number of exact iterations: only a limit stops a solve short of its target error.
    /// </summary>
    public static NmfOptions Exactly(int iterations) =>
        new() { MaxIterations = iterations, TargetError = 0, Approximate = false };

    private static double Optimal<T>(SolverStatus status, double residual)
    {
        Verify.Converged(status);
        return Verify.Optimal<T>(residual);
    }
}
