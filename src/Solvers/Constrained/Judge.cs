using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Decides how a QP solve ends, whatever its method. It reads the caller's data and changes no point.
/// </summary>
internal sealed class Judge<T>(Assessment<T> assessment, Certificates<T> certificates)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Negative curvature up to this, on a unit diagonal, is let pass: published problems print Q to as few as five
    /// digits.
    /// </summary>
    public static double CurvatureLimit => Numbers.Pick<T>(1e-4, 1e-2);

    /// <summary>
    /// The status of the point last assessed, or null to go on. The order of precedence is: negative curvature, an
    /// optimal point, a proof that there is none, the caller's limits, and a method that can do no more.
    /// </summary>
    /// <param name="data">The problem.</param>
    /// <param name="point">What the method proposed.</param>
    /// <param name="outcome">What the method said of it.</param>
    /// <param name="limit">The caller's limit that has been reached, if any.</param>
    /// <param name="leastMerit">That of the best point assessed so far.</param>
    [MethodImpl(Compile.Hot)]
    public SolverStatus? Decide<TMatrix>(
        in QpData<T, TMatrix> data, Iterate<T> point, Outcome outcome, SolverStatus? limit, double leastMerit)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        Residuals now = assessment.Residuals;
        if (outcome == Outcome.CurvesDown)
        {
            return SolverStatus.NonConvex;
        }

        if (leastMerit <= assessment.Tolerance)
        {
            bool goesOn = outcome == Outcome.Unsettled && limit is null && !assessment.SeeksFeasibility;
            return goesOn ? null : SolverStatus.Converged;
        }

        if (now.Result.PrimalResidual > assessment.Tolerance && (certificates.ProvesInfeasible(data, point.StepY)
            || (assessment.HaveMultipliersRunOff && certificates.ProvesInfeasible(data, point.Y))))
        {
            return SolverStatus.Infeasible;
        }

        if (!assessment.SeeksFeasibility && (certificates.ProvesUnbounded(data, point.StepX)
            || (assessment.HasPointRunOff && certificates.ProvesUnbounded(data, point.X))))
        {
            return SolverStatus.Unbounded;
        }

        return limit ?? (outcome == Outcome.Exhausted || double.IsNaN(now.Merit) ? SolverStatus.Stalled : null);
    }
}
