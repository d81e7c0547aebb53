namespace Hpc.Bench.Paper;

/// <summary>Finds the Lipschitz constant of a quadratic's gradient, which sets the step of a gradient method.</summary>
internal static class PowerIteration
{
    /// <summary>Estimates the largest eigenvalue of a positive semidefinite matrix.</summary>
    /// <param name="kernels">The kernels to run on.</param>
    /// <param name="matrix">The symmetric matrix.</param>
    /// <param name="vector">A start that is not orthogonal to the leading eigenvector. It is overwritten.</param>
    /// <param name="tolerance">The residual at which to stop, relative to the eigenvalue.</param>
    [MethodImpl(Compile.Hot)]
    public static double LargestEigenvalue(
        Backend<double> kernels, Matrix<double> matrix, Span<double> vector, double tolerance)
    {
        Span<double> image = new double[vector.Length];
        while (true)
        {
            kernels.Scale(1 / Math.Sqrt(kernels.Dot(vector, vector)), vector, vector);
            kernels.Product(matrix, vector, image);
            double quotient = kernels.Dot(vector, image);
            double residual = Math.Sqrt(Math.Max(0, kernels.Dot(image, image) - quotient * quotient));
            if (!(residual > tolerance * quotient))
            {
                // The Rayleigh quotient is always too low, by about the residual at most.
                return quotient + residual;
            }

            image.CopyTo(vector);
        }
    }
}
