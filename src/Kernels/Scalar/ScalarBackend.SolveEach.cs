namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    [MethodImpl(Compile.Hot)]
    public override void SolveEach(in SmallProblems<T> problems, in SolveEachPlan<T> plan, MatrixView<T> output)
    {
        int n = plan.Start.Length;
        var hessian = new MatrixView<T>(stackalloc T[n * n], n, n);
        Span<T> linear = stackalloc T[n], x = stackalloc T[n], gradient = stackalloc T[n];
        T half = T.CreateTruncating(0.5), leastPivot = T.Zero, eigenvalue = T.Zero;
        for (int k = 0; k < problems.Count; k++)
        {
            x.Clear();
            (T squaredSide, T largestSide) = Evaluate(problems, k, x, linear);
            if (k == 0 || !problems.SharesHessian)
            {
                FormHessian(problems, k, plan.Ridge, hessian);
                (leastPivot, eigenvalue) = Condition(hessian, plan.MaxDiagonal);
            }

            plan.Start.CopyTo(x);
            Product(T.One, hessian, x, linear, gradient);
            Pivot(hessian, gradient, x, plan);
            bool refines = !problems.IsQuadratic && eigenvalue > T.Zero && leastPivot < plan.MinUnrefinedPivot;
            if (refines)
            {
                Evaluate(problems, k, x, gradient);
                AddRidge(plan.Ridge, x, gradient);
                Pivot(hessian, gradient, x, plan);
            }

            T ridge = T.Zero;
            for (int i = 0; i < n; i++)
            {
                ridge += plan.Ridge[i] * x[i] * x[i];
            }

            Product(T.One, hessian, x, linear, gradient);
            T twice = squaredSide + Dot(x, gradient) + Dot(x, linear) - ridge;
            if (!problems.IsQuadratic && (refines || twice < plan.MinResidualShare * squaredSide))
            {
                twice = Evaluate(problems, k, x, gradient).Squares;
                AddRidge(plan.Ridge, x, gradient);
            }

            output[k, SummaryColumn.Eigenvalue] = eigenvalue;
            output[k, SummaryColumn.Passes] = refines ? T.One + T.One : T.One;
            output[k, SummaryColumn.Objective] = half * (twice + ridge) + plan.L1 * Dot(plan.Units, x);
            output[k, SummaryColumn.ResidualNorm] = problems.IsQuadratic ? T.Zero : T.Sqrt(twice);
            output[k, SummaryColumn.DataScale] = T.MaxNative(T.Sqrt(squaredSide), largestSide);
            Summarize(
                hessian, x, gradient, problems.IsQuadratic ? linear : default, plan,
                output.Slice(k, 0, 1, output.Columns));
        }
    }

    private static T WeightOf(in SmallProblems<T> problems, int k, int row) =>
        problems.IsWeighted && T.IsNaN(problems.Vectors[row, k]) ? T.Zero
        : problems.Weights.Columns == 0 ? T.One
        : problems.Weights[row, problems.Weights.Columns == 1 ? 0 : k];

    [MethodImpl(Compile.Hot)]
    private static void AddRidge(ReadOnlySpan<T> ridge, ReadOnlySpan<T> x, Span<T> gradient)
    {
        for (int i = 0; i < x.Length; i++)
        {
            gradient[i] += ridge[i] * x[i];
        }
    }

    /// <summary>
    /// Computes the gradient of least squares, and the squares and the largest of its weighted residuals. A quadratic
    /// gives its gradient at zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (T Squares, T Largest) Evaluate(in SmallProblems<T> problems, int k, ReadOnlySpan<T> x, Span<T> gradient)
    {
        Span<T> row = stackalloc T[x.Length];
        T squares = T.Zero, largest = T.Zero;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] = problems.IsQuadratic ? problems.Vectors[j, k] : T.Zero;
        }

        for (int i = 0; i < problems.Vectors.Rows && !problems.IsQuadratic; i++)
        {
            T side = problems.Vectors[i, k], root = problems.IsWeighted ? T.Sqrt(WeightOf(problems, k, i)) : T.One;
            for (int j = 0; j < x.Length; j++)
            {
                row[j] = root * problems.Entry(k, i, j, x.Length);
            }

            T residual = Dot(row, x) - root * (problems.IsWeighted && T.IsNaN(side) ? T.Zero : side);
            AddScaled(residual, row, gradient);
            squares += residual * residual;
            largest = T.MaxNative(largest, T.Abs(residual));
        }

        return (squares, largest);
    }

    [MethodImpl(Compile.Hot)]
    private static void FormHessian(in SmallProblems<T> problems, int k, ReadOnlySpan<T> ridge, MatrixView<T> hessian)
    {
        int n = ridge.Length;
        bool isGiven = problems.IsQuadratic || problems.SharesHessian;
        for (int j = 0; j < n; j++)
        {
            for (int i = isGiven ? 0 : j; i < n; i++)
            {
                T entry = problems.IsQuadratic ? problems.Entry(k, i, j, n) : isGiven ? problems.Gram[i, j] : T.Zero;
                for (int row = 0; row < problems.Vectors.Rows && !isGiven; row++)
                {
                    entry += WeightOf(problems, k, row) * problems.Entry(k, row, i, n) * problems.Entry(k, row, j, n);
                }

                hessian[i, j] = entry;
                hessian[j, i] = isGiven ? hessian[j, i] : entry;
            }

            hessian[j, j] += ridge[j];
        }
    }

    /// <summary>The least pivot and 1/trace(H⁻¹), on a unit diagonal, by Gauss-Jordan elimination.</summary>
    [MethodImpl(Compile.Hot)]
    private (T LeastPivot, T Eigenvalue) Condition(ReadOnlyMatrixView<T> hessian, T maxDiagonal)
    {
        int n = hessian.Rows;
        var inverse = new MatrixView<T>(stackalloc T[n * n], n, n);
        hessian.CopyRunsTo(inverse);
        T least = T.One, trace = T.Zero;
        for (int j = 0; j < n; j++)
        {
            T pivot = inverse[j, j], diagonal = hessian[j, j];
            if (!(pivot > T.Zero && diagonal > T.One / maxDiagonal && diagonal < maxDiagonal))
            {
                return (T.Zero, T.Zero);
            }

            least = T.MinNative(least, pivot / diagonal);
            inverse[j, j] = T.One;
            Scale(T.One / pivot, inverse.Column(j), inverse.Column(j));
            for (int k = 0; k < n; k++)
            {
                if (k != j)
                {
                    T factor = inverse[j, k];
                    inverse[j, k] = T.Zero;
                    AddScaled(-factor, inverse.Column(j), inverse.Column(k));
                }
            }
        }

        for (int j = 0; j < n; j++)
        {
            trace += inverse[j, j] * hessian[j, j];
        }

        return (least, trace > T.Zero ? T.One / trace : T.Zero);
    }

    private void Pivot(ReadOnlyMatrixView<T> hessian, Span<T> gradient, Span<T> x, in SolveEachPlan<T> plan)
    {
        AddScaled(plan.L1, plan.Units, gradient);
        BlockPivot(hessian, new(gradient, x.Length, 1), new(x, x.Length, 1), plan.Pivot);
    }

    /// <summary>Completes a row of the output. The linear term is empty for least squares.</summary>
    [MethodImpl(Compile.Hot)]
    private void Summarize(
        ReadOnlyMatrixView<T> hessian, ReadOnlySpan<T> x, Span<T> gradient, ReadOnlySpan<T> linear,
        in SolveEachPlan<T> plan, MatrixView<T> row)
    {
        ReadOnlySpan<T> lower = plan.Pivot.Lower, upper = plan.Pivot.Upper, units = plan.Units;
        Span<T> roots = stackalloc T[x.Length], scales = stackalloc T[x.Length];
        T balance = T.Zero, squares = T.Zero, least = T.PositiveInfinity, longest = T.Zero;
        AddScaled(plan.L1, units, gradient);
        for (int i = 0; i < x.Length; i++)
        {
            roots[i] = T.Sqrt(hessian[i, i]);
            scales[i] = T.One / roots[i];
            T weight = units[i] * scales[i];
            (least, longest) = (T.MinNative(least, weight), T.MaxNative(longest, weight));
            if (x[i] > lower[i] && x[i] < upper[i])
            {
                balance -= weight * scales[i] * gradient[i];
                squares += weight * weight;
            }

            T alone = linear.IsEmpty ? T.Zero : -(linear[i] + plan.L1 * units[i]) / hessian[i, i];
            alone = T.Abs(T.MinNative(T.MaxNative(alone, lower[i]), upper[i]));
            row[0, SummaryColumn.DataScale] = T.MaxNative(row[0, SummaryColumn.DataScale], alone * roots[i]);
            row[0, SummaryColumn.Point + i] = x[i] * units[i];
        }

        bool keepsSum = !plan.Pivot.Weights.IsEmpty;
        T multiplier = keepsSum && squares > T.Zero ? balance / squares : T.Zero;
        AddScaled(multiplier, units, gradient);
        BoxSummary<T> summary = Summarize(x, gradient, lower, upper, units, roots, scales);
        row[0, SummaryColumn.MaxViolation] = summary.MaxViolation;
        row[0, SummaryColumn.MaxWeighted] = summary.MaxWeighted;
        row[0, SummaryColumn.MinMultiplier] = summary.MinMultiplier;
        row[0, SummaryColumn.LongestStep] = longest;
        row[0, SummaryColumn.PointScale] = T.Sqrt(summary.SquaredNorm);
        row[0, SummaryColumn.Sum] = keepsSum ? Dot(units, x) : T.Zero;
        row[0, SummaryColumn.MultiplierScale] = T.Abs(multiplier) * least;
    }
}
