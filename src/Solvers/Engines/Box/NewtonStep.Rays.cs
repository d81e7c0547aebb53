using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Box;

// Whether a direction that the Hessian does not limit is a ray.
internal sealed partial class NewtonStep<T>
{
    /// <summary>
    /// How steeply the flat part of the direction descends, or 0 if it meets a bound, or has curvature beyond rounding,
    /// or has a slope within it. It leaves that part as the problem's ray.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double SlopeOfRay(ReadOnlyMatrixView<T> p, in InnerTolerances goal)
    {
        if (double.IsPositiveInfinity(goal.GradientRounding))
        {
            return 0;
        }

        // One step of inverse iteration strips what is left of the curved part.
        ReadOnlySpan<int> members = support.Variables;
        Span<T> ray = Work;
        kernels.Scale(T.One / kernels.MaxMagnitude(Direction), Direction, ray);
        support.Solve(ray);
        if (problem.KeepsSum)
        {
            ProjectOntoSum(ray);
        }

        kernels.Scale(T.One / T.Sqrt(kernels.Dot(ray, ray)), ray, ray);
        for (int k = 0; k < members.Length; k++)
        {
            if (T.IsFinite(ray[k] < T.Zero ? problem.Lower[members[k]] : problem.Upper[members[k]]))
            {
                if (T.Abs(ray[k]).ToDouble() > Math.Sqrt(support.Shift))
                {
                    return 0;
                }

                ray[k] = T.Zero;
            }
        }

        UpdateGradient(p);
        for (int k = 0; k < members.Length; k++)
        {
            PendingStep[members[k]] = ray[k] * problem.Scale[members[k]];
        }

        double rounding = RayCheck.FlatCurvature(Numbers.Epsilon<T>(), members.Length);
        bool flat = Curvature(p) <= rounding && IsFlatInDouble(p, rounding);
        PendingStep.CopyTo(problem.Ray);
        PendingStep.Clear();
        double fall = -kernels.Dot(SupportGradient, ray).ToDouble();
        double noise = 64 * Numbers.Epsilon<T>() * Math.Min(DistanceFrom(ray), _curvedLength);
        return flat && fall > goal.GradientRounding && fall > noise ? fall : 0;
    }

    /// <summary>
    /// Whether the curvature along <see cref="PendingStep"/> is within a fraction of the norm of its own terms. That is
    /// far less than the norm of P allows if P has many zeros.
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
    /// How far the point is from the line of a unit ray. Its gradient is as uncertain as that is large.
    /// </summary>
    private double DistanceFrom(ReadOnlySpan<T> ray)
    {
        ReadOnlySpan<int> members = support.Variables;
        Span<T> point = HessianProduct;
        kernels.Hadamard(problem.X, problem.Root, point);
        double along = 0;
        for (int k = 0; k < members.Length; k++)
        {
            along += point[members[k]].ToDouble() * ray[k].ToDouble();
        }

        return Math.Sqrt(Math.Max(Numbers.DotInDouble<T>(point, point) - along * along, 0));
    }
}
