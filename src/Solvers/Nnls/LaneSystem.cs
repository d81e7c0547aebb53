namespace Hpc.Solvers;

/// <summary>The Hessian of a problem small enough to solve in SIMD lanes, and how well that can be expected to go.</summary>
internal sealed class LaneSystem<T>(Backend<T> kernels, int variables)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Cholesky<T> _factor = new(kernels, variables, threads: 1);

    public Matrix<T> Hessian { get; } = new(variables, variables);

    /// <summary>One solve, or two if the Gram matrix loses enough digits to need refining. Zero if it loses too many.</summary>
    public int Passes { get; private set; }

    public void Set(DesignMatrix<T> design)
    {
        kernels.Copy<T>(design.Gram!, Hessian);
        for (int i = 0; i < variables; i++)
        {
            Hessian[i, i] += design.Ridge[i];
        }

        // A solve loses the digits by which a pivot falls short of its diagonal entry.
        double tolerance = Optimality<T>.DefaultTolerance, rounding = Numbers.Epsilon<T>();
        Passes = HasPivotsAbove(rounding / tolerance) ? 1 : HasPivotsAbove(rounding / Math.Sqrt(tolerance)) ? 2 : 0;
    }

    private bool HasPivotsAbove(double least)
    {
        _factor.Truncate(0);
        MatrixView<T> unit = _factor.NextRows(variables);
        for (int j = 0; j < variables; j++)
        {
            for (int i = j; i < variables; i++)
            {
                unit[i, j] = Hessian[i, j] / T.Sqrt(Hessian[i, i] * Hessian[j, j]);
            }
        }

        return _factor.Extend(variables, Numbers.From<T>(least));
    }
}
