namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>How well a point fits, in scaled units.</summary>
/// <param name="Deviance">Twice the loss.</param>
/// <param name="SquaredError">The sum of the squared errors.</param>
/// <param name="Penalty">The penalties.</param>
/// <param name="Rounding">An estimate of the rounding error in the deviance.</param>
/// <param name="IsPrecise">Whether the deviance is good to the digits that are reported.</param>
internal readonly record struct Fit(
    double Deviance, double SquaredError, double Penalty, double Rounding, bool IsPrecise)
{
    public double Objective => 0.5 * Deviance + Penalty;
}
