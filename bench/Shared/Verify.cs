namespace Hpc.Bench;

/// <summary>The checks that an answer of ours must pass before its time counts.</summary>
internal static class Verify
{
    public static void That(bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new RaceException(otherwise);
        }
    }

    public static double AtMost(double error, double limit, string what) =>
        error <= limit ? error : throw new RaceException($"The {what} is {error:G3}, above the limit of {limit:G3}.");

    public static void Converged(SolverStatus status)
    {
        // This runs inside measurements, so it builds no message unless it fails.
        if (status != SolverStatus.Converged)
        {
            throw new RaceException($"A solve ended as {status}.");
        }
    }

    /// <summary>
    /// The limits lie above the default tolerances, because the solvers scale their residuals differently.
    /// </summary>
    public static double Optimal<T>(double residual) =>
        AtMost(residual, typeof(T) == typeof(float) ? 1e-3 : 1e-8, "optimality residual");

    /// <summary>
    /// Checks that a factorisation ran all its iterations, beats zero factors, and reports its error to three digits.
    /// </summary>
    public static double Fitted(FactorizationResult result, int iterations, double error)
    {
        That(result.Iterations == iterations,
            $"NMF ended as {result.Status} after {result.Iterations} of {iterations} iterations.");
        AtMost(Math.Abs(result.RelativeError - error), 1e-3 * error, "gap between the reported and the true error");
        That(error < 1, $"NMF left a relative error of {error}.");
        return error;
    }

    /// <summary>Checks C = A·B.</summary>
    public static void Product<T>(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> c)
        where T : unmanaged, IFloatingPointIeee754<T> =>
            AtMost(Accuracy<T>.ProductError(a, b, c), Rounding<T>(), "error of a product");

    /// <summary>A thousand roundings: room for sums of some thousands of terms.</summary>
    public static double Rounding<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => 1000 * double.CreateTruncating(T.BitIncrement(T.One) - T.One);
}
