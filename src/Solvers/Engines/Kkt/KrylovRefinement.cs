using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// Removes the error that the proximal terms leave in a step, by the generalised conjugate residual method with the
/// regularised factor as its preconditioner. Plain iterative refinement crawls along each direction whose eigenvalue is
/// below the regularisation. There are usually few of those, and this takes about one solve for each.
/// </summary>
internal sealed class KrylovRefinement(KktSystem system)
{
    /// <summary>
    /// The directions, their weighted images, and two more vectors. Pages are touched only when used.
    /// </summary>
    private readonly Matrix<double> _vectors = new(system.Order, 2 * MaxKrylovDirections + 2, system.Pool);

    /// <summary>
    /// Adds to a step until the residual is at most the goal, relative to its terms, or stops falling.
    /// </summary>
    /// <param name="weights">Those that the system was factored with.</param>
    /// <param name="terms">For each equation, the size of its terms.</param>
    /// <param name="typical">What is added to those sizes.</param>
    /// <param name="goal">The goal.</param>
    /// <param name="residual">The residual of the step, which is kept up to date.</param>
    /// <param name="step">The step.</param>
    [MethodImpl(Compile.Hot)]
    public void Improve(
        ReadOnlySpan<double> weights, ReadOnlySpan<double> terms, TypicalSizes typical, double goal,
        Span<double> residual, Span<double> step)
    {
        (Backend<double> kernels, int n) = (system.Kernels, system.Variables);
        Span<double> scales = Vector(0), weighted = Vector(1);
        for (int k = 0; k < scales.Length; k++)
        {
            scales[k] = 1 / (terms[k] + (k < n ? typical.Gradient : typical.Point));
        }

        for (int count = 0; count < MaxKrylovDirections && kernels.MaxProduct(scales, residual) > goal; count++)
        {
            Span<double> direction = Vector(2 + 2 * count), image = Vector(3 + 2 * count);
            system.Solve(residual, direction);
            system.MultiplyWeighted(weights, direction, image, weighted);
            double rounding = KktProduct.Rounding * kernels.MaxProduct(scales, weighted);
            kernels.Hadamard(scales, image, image);
            kernels.Hadamard(scales, residual, weighted);
            for (int earlier = 0; earlier < count; earlier++)
            {
                double share = kernels.Dot(Vector(3 + 2 * earlier), image);
                kernels.AddScaled(-share, Vector(3 + 2 * earlier), image);
                kernels.AddScaled(-share, Vector(2 + 2 * earlier), direction);
            }

            double length = Math.Sqrt(kernels.Dot(image, image)), left = Math.Sqrt(kernels.Dot(weighted, weighted));
            double gain = kernels.Dot(weighted, image) / length;
            if (!(length > MinKrylovImage * left && length > KrylovRoundingMargin * rounding))
            {
                return;
            }

            kernels.Scale(1 / length, image, image);
            kernels.Scale(1 / length, direction, direction);
            kernels.AddScaled(gain, direction, step);
            kernels.Divide(image, scales, weighted);
            kernels.AddScaled(-gain, weighted, residual);
        }
    }

    private Span<double> Vector(int index) => _vectors.Column(index, system.Order);
}
