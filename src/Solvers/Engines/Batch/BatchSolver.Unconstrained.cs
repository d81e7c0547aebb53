using static Hpc.Solvers.Engines.Batch.BatchThresholds;

namespace Hpc.Solvers.Engines.Batch;

// The problems with no bounds, for a solver that was made to allow them.
internal sealed partial class BatchSolver<T>
{
    /// <summary>
    /// Solves each column of X by iterated Tikhonov regularisation from zero. Where P is singular that gives the least
    /// solution, so that components do not grow without limit as they cancel each other.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void ImproveUnconstrained(ReadOnlyMatrixView<T> b, MatrixView<T> x)
    {
        double shift = variables * TikhonovShift<T>();
        while (!TryFactor(shift, shift / 2))
        {
            if ((shift *= 2) > 1)
            {
                // P has overflowed.
                return;
            }
        }

        for (int i = 0; i < variables; i++)
        {
            x.Slice(i, 0, Scale[i] > T.Zero ? 1 : 0, x.Columns).Fill(T.Zero);
        }

        for (int pass = 0; pass < TikhonovSteps; pass++)
        {
            MatrixView<T> gradients = Gradients(b, x);
            for (int j = 0; j < x.Columns; j++)
            {
                Span<T> step = gradients.Column(j);
                kernels.Hadamard(Scale, step, step);
                _factor!.Solve(step);
                kernels.Hadamard(Scale, step, step);
                kernels.AddScaled(-T.One, step, x.Column(j));
            }
        }
    }

    /// <summary>As <see cref="SquaredSteps"/>, where no bound shortens a step.</summary>
    [MethodImpl(Compile.Hot)]
    public double SquaredUnconstrainedSteps(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x)
    {
        MatrixView<T> gradients = Gradients(b, x);
        double sum = 0;
        for (int j = 0; j < x.Columns; j++)
        {
            Span<T> steps = gradients.Column(j);
            kernels.Hadamard(Scale, steps, steps);
            sum += Numbers.DotInDouble<T>(steps, steps);
        }

        return sum;
    }
}
