using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>How an NNLS solve ended. For a batch it covers all the right-hand sides.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct NnlsResult
{
    /// <summary>
    /// Why the solve ended. A batch has converged only if every column has: else this is the first other status.
    /// </summary>
    public SolverStatus Status { get; init; }

    /// <summary>The method that was used. Never <see cref="DescentMethod.Auto"/>.</summary>
    public DescentMethod Method { get; init; }

    /// <summary>½‖Ax − b‖², plus any penalties.</summary>
    public double Objective { get; init; }

    /// <summary>‖Ax − b‖, or the Frobenius norm for a batch.</summary>
    public double ResidualNorm { get; init; }

    /// <summary>
    /// The residual that is compared with the tolerance, recomputed from A and b. For a batch, the largest, or NaN if a
    /// time limit or cancellation came before some column was begun.
    /// </summary>
    public double OptimalityResidual { get; init; }

    /// <summary>
    /// Coordinate steps plus Newton steps. A small problem that a batch solves in a SIMD lane counts one for each pass.
    /// </summary>
    public long Iterations { get; init; }

    /// <summary>The result of a batch with no columns.</summary>
    internal static NnlsResult Empty => new() { Status = SolverStatus.Converged };

    /// <summary>The result of a problem that was left at its start, and so has no figures.</summary>
    internal static NnlsResult NotBegun(SolverStatus status, DescentMethod method) => new()
    {
        Status = status,
        Method = method,
        Objective = double.NaN,
        ResidualNorm = double.NaN,
        OptimalityResidual = double.NaN,
    };

    [MethodImpl(Compile.Hot)]
    internal NnlsResult With(in NnlsResult later) => new()
    {
        Status = Status == SolverStatus.Converged ? later.Status : Status,
        Objective = Objective + later.Objective,
        ResidualNorm = Hypot(ResidualNorm, later.ResidualNorm),
        OptimalityResidual = Math.Max(OptimalityResidual, later.OptimalityResidual),
        Iterations = Iterations + later.Iterations,
    };

    /// <summary>As <see cref="With"/> for each in turn, but with one square root if the squares are in range.</summary>
    [MethodImpl(Compile.Hot)]
    internal static NnlsResult Total(ReadOnlySpan<NnlsResult> results)
    {
        (double objective, double squares, double worst, long iterations, bool isPlain) = (0, 0, 0, 0, true);
        foreach (ref readonly NnlsResult result in results)
        {
            (objective, iterations) = (objective + result.Objective, iterations + result.Iterations);
            squares += result.ResidualNorm * result.ResidualNorm;
            worst = double.MaxNative(worst, result.OptimalityResidual);
            isPlain &= result.Status == SolverStatus.Converged;
        }

        NnlsResult total = Empty;
        if (isPlain && squares is > 1e-280 and < 1e280)
        {
            return total with
            {
                Objective = objective,
                ResidualNorm = Math.Sqrt(squares),
                OptimalityResidual = worst,
                Iterations = iterations,
            };
        }

        foreach (ref readonly NnlsResult result in results)
        {
            total = total.With(result);
        }

        return total;
    }

    /// <summary>The careful library function is slow, and needed only when a square is out of range.</summary>
    [MethodImpl(Compile.Inline)]
    private static double Hypot(double a, double b) =>
        a + b is > 1e-150 and < 1e150 ? Math.Sqrt(a * a + b * b) : double.Hypot(a, b);
}

/// <summary>The answer to an NNLS problem.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="X">The best point found.</param>
/// <param name="Result">How the solve ended.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record NnlsSolution<T>(T[] X, NnlsResult Result);

/// <summary>The answers to a batch of NNLS problems.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="X">A column for each column of B.</param>
/// <param name="Result">How the solve ended.</param>
public sealed record NnlsBatchSolution<T>(Matrix<T> X, NnlsResult Result)
    where T : unmanaged
{
    /// <summary>How the solve of each column ended.</summary>
    public IReadOnlyList<NnlsResult> ColumnResults { get; init; } = [];
}
