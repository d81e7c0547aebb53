using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Box;

// The test of unboundedness: whether a Newton direction of nearly zero curvature is a ray of descent.
internal sealed partial class NewtonStep<T>
{
    /// <summary>
    /// The rate of descent along the zero-curvature part of the direction, which it leaves as the problem's ray. It is
    /// 0 if that part meets a bound, has curvature beyond rounding, or has a slope within rounding.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double SlopeOfRay(ReadOnlyMatrixView<T> p, in InnerTolerances goal)
    {
        if (double.IsPositiveInfinity(goal.GradientRounding))
        {
            return 0;
        }

        // One step of inverse iteration removes what is left of the components that have curvature.
        ReadOnlySpan<int> free = support.Variables;
        Span<T> ray = Work;
        kernels.Scale(T.One / kernels.MaxMagnitude(Direction), Direction, ray);
        support.Solve(ray);
        if (problem.KeepsSum)
        {
            ProjectOntoSum(ray);
        }

        kernels.Scale(T.One / T.Sqrt(kernels.Dot(ray, ray)), ray, ray);
        for (int k = 0; k < free.Length; k++)
        {
            if (T.IsFinite(ray[k] < T.Zero ? problem.Lower[free[k]] : problem.Upper[free[k]]))
            {
                if (T.Abs(ray[k]).ToDouble() > Math.Sqrt(support.Shift))
                {
                    return 0;
                }

                ray[k] = T.Zero;
            }
        }

        UpdateGradient(p);
        for (int k = 0; k < free.Length; k++)
        {
            PendingStep[free[k]] = ray[k] * problem.Scale[free[k]];
        }

        double rounding = RayCheck.FlatCurvature(Numbers.Epsilon<T>(), free.Length);
        bool flat = Curvature(p) <= rounding && IsFlatInDouble(p, rounding);
        PendingStep.CopyTo(problem.Ray);
        PendingStep.Clear();
        double descentRate = -kernels.Dot(SupportGradient, ray).ToDouble();
        double noise = 64 * Numbers.Epsilon<T>() * Math.Min(DistanceFrom(ray), _curvedLength);
        return flat && descentRate > goal.GradientRounding && descentRate > noise ? descentRate : 0;
    }

    /// <summary>
    /// Whether dᵀPd, for d = <see cref="PendingStep"/>, is within a fraction of the norm of its terms dᵢ·Pᵢⱼ·dⱼ. If P
    /// has many zeros, that is a far stricter test than one against the norm of P.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool IsFlatInDouble(ReadOnlyMatrixView<T> p, double fraction)
    {
        Span<T> ray = PendingStep;
        double curvature = 0, squares = 0;
        foreach (int j in support.Variables)
        {
            ReadOnlySpan<T> column = p.Column(j);
            double sum = 0;
            foreach (int i in support.Variables)
            {
                double term = ray[i].ToDouble() * column[i].ToDouble() * ray[j].ToDouble();
                (sum, squares) = (sum + term, squares + term * term);
            }

            curvature += sum;
        }

        return curvature <= fraction * Math.Sqrt(squares);
    }

    /// <summary>
    /// The scaled distance from x to the line of a unit ray. The gradient's rounding is in proportion to it.
    /// </summary>
    private double DistanceFrom(ReadOnlySpan<T> ray)
    {
        ReadOnlySpan<int> free = support.Variables;
        Span<T> point = HessianProduct;
        kernels.Hadamard(problem.X, problem.Root, point);
        double along = 0;
        for (int k = 0; k < free.Length; k++)
        {
            along += point[free[k]].ToDouble() * ray[k].ToDouble();
        }

        return Math.Sqrt(Math.Max(Numbers.DotInDouble<T>(point, point) - along * along, 0));
    }
}
