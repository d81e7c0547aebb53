namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>Joins a solve that stalled and the one that was tried after it.</summary>
internal static class Fallback
{
    /// <summary>
    /// The second result, unless it is undecided too and the first has the better point. That point is then copied over
    /// the second's. A residual that is NaN is the worst.
    /// </summary>
    public static QpResult Choose(
        in QpResult first, ReadOnlySpan<double> firstPoint, in QpResult second, Span<double> secondPoint)
    {
        bool isDecided = second.Status
            is SolverStatus.Converged or SolverStatus.Infeasible or SolverStatus.Unbounded or SolverStatus.NonConvex;
        if (isDecided || double.IsNaN(Worst(first)) || Worst(second) <= Worst(first))
        {
            return second;
        }

        firstPoint.CopyTo(secondPoint);
        return first with
        {
            Status = second.Status,
            Iterations = second.Iterations,
            InnerIterations = second.InnerIterations,
        };
    }

    private static double Worst(in QpResult result) =>
        Math.Max(Math.Max(result.PrimalResidual, result.DualResidual), result.Complementarity);
}
