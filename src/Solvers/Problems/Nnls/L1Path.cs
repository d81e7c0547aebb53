using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>Pathwise optimisation (Friedman, Hastie, Höfling and Tibshirani, 2007), on one clock.</summary>
internal static class L1Path
{
    /// <summary>Checks the arguments, and solves.</summary>
    public static NnlsPath<T> Solve<T>(
        MatrixOperator<T> a, ReadOnlySpan<T> b, int count, NnlsOptions options, in Bounds<T> bounds,
        CancellationToken cancellation)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var budget = new Budget(options);
        budget.Start(budget.MaxIterations ?? DescentOptions.StepLimit(a.Columns), cancellation);
        Backend<T> kernels = options.Prepare<T>();
        CheckOptions(count, options);
        Require.Length(b, a.Rows);
        bounds.Validate(a.Columns, output: default);
        a.RequireFinite(nameof(a));
        Check.Finite(kernels, b);

        (var x, var results, var point) = (new Matrix<T>(a.Columns, count), new NnlsResult[count], new T[a.Columns]);
        SumConstraint.ProjectStart<T>(point, bounds, sumsToOne: false);
        double first = LeastPenaltyThatHolds(point, a, b, bounds);
        double[] penalties =
        [
            .. Enumerable.Range(0, count)
                .Select(k => first * Math.Pow(NnlsThresholds.PathRange, k / Math.Max(count - 1.0, 1))),
        ];

        // The support stays small beside a wide A, so the route is that of one solve.
        NnlsOptions own = options with { Progress = null };
        var each = new Budget(own);
        var scheduler = new BatchScheduler<T>(kernels, own, each, a.Rows, a.Columns, new(ExpectedSolves: 1));
        using Deadline.Scope watch = budget.Watch();
        int done = 0;
        try
        {
            for (scheduler.SetMatrix(a); done < count && budget.Interrupted is null; done++)
            {
                own.SetPenalties(penalties[done], own.L2);
                scheduler.SetL1();
                each.StartWithin(budget);

                // The first answer is known. A search for it would tie with the variable that enters next.
                Bounds<T> limits = done == 0 ? Bounds.EqualTo<T>([.. point]) : bounds;
                results[done] = scheduler.Solve(new(b.AsColumn()), new(point, point.Length, 1), limits, default);
                point.CopyTo(x.Column(done));
                budget.Report(done + 1, results[done].Objective, results[done].OptimalityResidual);
            }
        }
        catch (DeadlineException)
        {
            // The set-up was interrupted.
        }

        for (; done < count; done++)
        {
            results[done] = NnlsResult.NotBegun(budget.InterruptionStatus, scheduler.Method);
            point.CopyTo(x.Column(done));
        }

        NnlsResult total = NnlsResult.Total(results) with { Method = scheduler.Method };
        return new(x, penalties, total) { ColumnResults = results };
    }

    private static void CheckOptions(int count, NnlsOptions options)
    {
        Check.Positive(count, nameof(count));
        if (options.L1 > 0)
        {
            throw Check.Misuse(nameof(options.L1), $"A path chooses its own L1 penalties. Leave L1 unset.");
        }

        if (options.SumToOne)
        {
            throw Check.Misuse(
                nameof(options.SumToOne), $"A path begins at x = 0, which does not sum to one. Leave SumToOne unset.");
        }

        if (options.AllowMissing)
        {
            throw Check.Misuse(
                nameof(options.AllowMissing),
                $"A path needs every entry of b. Leave out the rows that are missing, and leave AllowMissing unset.");
        }
    }

    /// <summary>The steepest descent of the squares along any variable that can leave the point nearest zero.</summary>
    private static double LeastPenaltyThatHolds<T>(
        ReadOnlySpan<T> point, MatrixOperator<T> a, ReadOnlySpan<T> b, in Bounds<T> bounds)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The sums are in double, where no float can overflow them.
        (var residual, double[] descent) = (new T[b.Length], new double[point.Length]);
        a.Product(-T.One, point, b, residual);
        for (int index = 0; index < a.Slices; index++)
        {
            VectorSlice<T> slice = a.Slice(index);
            for (int k = 0; k < slice.Values.Length; k++)
            {
                (int i, int j) = a.IsRowMajor ? (index, slice.Index(k)) : (slice.Index(k), index);
                descent[j] += slice.Values[k].ToDouble() * residual[i].ToDouble();
            }
        }

        double steepest = 0;
        for (int j = 0; j < point.Length; j++)
        {
            bool canMove = descent[j] > 0 ? point[j] < bounds.Upper(j) : point[j] > bounds.Lower(j);
            steepest = canMove ? Math.Max(steepest, Math.Abs(descent[j])) : steepest;
        }

        return double.IsFinite(steepest) ? steepest
            : throw Check.Misuse(nameof(b), $"Aᵀb overflows, so no penalty gives x = 0. Use smaller units for A or b.");
    }
}
