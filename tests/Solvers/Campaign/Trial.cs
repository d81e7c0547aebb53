namespace Hpc.Solvers.Tests;

/// <summary>Solves one random NNLS or NQP, and checks what the result claims in 32 digits.</summary>
internal static class Trial<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static double Epsilon => Draw<T>.Epsilon;

    public static SolverStatus OfNnls(Random random, bool isInLanes)
    {
        var draw = new Draw<T>(random, mostDecades: typeof(T) == typeof(double) ? 16 : 9);
        (double[,] a, double[] b, NnlsOptions options) = (draw.A, draw.B, draw.Options(new NnlsOptions()));
        (int m, int n, int copies) = (a.Rows(), a.Columns(), draw.OneIn(4) ? 3 : 1);
        (double[] x, NnlsResult result) = isInLanes ? LaneTrial<T>.SolveNnls(draw, options, random)
            : draw.OneIn(6) ? SolveWeighted(draw, options, random)
            : draw.Start.Largest() == 0 && copies == 1 && draw.OneIn(2) ? SolveOnce(draw, options)
            : SolveReused(draw, options, copies, random);
        var problem = new WideProblem(
            [.. Enumerable.Range(0, n).Select(i => Enumerable.Range(0, n).Select(j => Wide.Total(m, k => (Wide)a[k, i] * a[k, j]) + (i == j ? draw.L2 : 0)).ToArray())],
            [.. Enumerable.Range(0, n).Select(j => -Wide.Total(m, k => (Wide)a[k, j] * b[k]))],
            draw.L1, draw.Lower, draw.Upper, draw.SumToOne);
        Assert.That(result.Status, Is.Not.AnyOf(SolverStatus.Unbounded, SolverStatus.NonConvex));
        if (!IsFeasible(draw, x, result.Status))
        {
            return result.Status;
        }

        // Objectives are compared as residual norms, each of which is as uncertain as the terms that it sums.
        double[] roots = problem.Roots;
        double Norm(Wide[] z) => Math.Sqrt(Sum(m, i => Math.Pow((b[i] - Wide.Total(n, j => z[j] * a[i, j])).High, 2))
            + Sum(n, j => Math.Abs(z[j].High) * (2 * draw.L1 + draw.L2 * Math.Abs(z[j].High))));
        double data = Math.Max(b.Norm(), Forced(draw, roots)), norm = Norm(Widen(x));
        double Size(Wide[] z) => data + Sum(n, j => Math.Abs(z[j].High) * roots[j]);
        Assert.That(Math.Sqrt(2 * result.Objective), Is.EqualTo(norm).Within(16 * Epsilon * Size(Widen(x)) + 50 * Draw<T>.DefaultTolerance * norm), "The objective");
        if (!draw.SumToOne)
        {
            Wide[] start = Widen(draw.Clamp(draw.Start));
            Assert.That(norm, Is.AtMost(Norm(start) + 64 * Epsilon * Size(start) + (result.Status == SolverStatus.Converged ? Unseen(options, n) * data : 0)), "Worse than the start");
        }

        if (result.Status == SolverStatus.Converged)
        {
            IsStationary(problem, x, options, data);
            foreach (double ridge in options.ExactFinish ? [Math.Max(Epsilon * Epsilon, 1e-29), 1e4 * Epsilon * Epsilon, Epsilon] : Array.Empty<double>())
            {
                Wide[] rival = problem.Minimise(x, ridge);
                double unseen = Unseen(options, n) * Math.Max(data, Math.Min(Size(Widen(x)), data / Math.Sqrt(Draw<T>.DefaultTolerance)));
                unseen += (options.AbsoluteTolerance ?? 0) / roots.Min(root => root > 0 ? root : Infinity);
                Assert.That(norm, Is.AtMost(Norm(rival) + 64 * Epsilon * Size(rival) + unseen), "A better point exists");
            }
        }

        return result.Status;
    }

    public static SolverStatus OfNqp(Random random, bool isInLanes)
    {
        var draw = new Draw<T>(random, mostDecades: typeof(T) == typeof(double) ? 8 : 4.5);
        (double[,] a, NqpOptions options, int n) = (draw.A, draw.Options(new NqpOptions()), draw.A.Columns());

        // Any d = −Aᵀb is bounded. Taking a ray out of A, and letting d fall along it, is not.
        bool hasRay = draw.OneIn(4) && !draw.SumToOne && draw.L2 == 0;
        double[] ray = Vector(n, j => !hasRay ? 0 : draw.Upper[j] == Infinity ? 0.5 + random.NextDouble() : draw.Lower[j] == -Infinity ? -1 : 0);
        hasRay = ray.Count(entry => entry != 0) > 1;
        double[] norms = Vector(n, j => a.Column(j).Norm()), dual = Vector(n, j => hasRay ? ray[j] * norms[j] / ray.Dot(ray) : 0);
        hasRay &= norms.Min() > 0;
        if (hasRay)
        {
            double[] image = a.Times(Vector(n, j => ray[j] / norms[j]));
            a = Table(a.Rows(), n, (i, j) => a[i, j] - image[i] * dual[j]);
            hasRay = Vector(n, j => a.Column(j).Norm() / norms[j]).Min() > 0.1;
            a = hasRay ? a : draw.A;
        }

        double[,] p = Draw<T>.Rounded(Table(n, n, (i, j) => Wide.Total(a.Rows(), k => (Wide)a[k, i] * a[k, j]).High));
        double push = hasRay ? draw.B.Norm() + Forced(draw, norms) + draw.Planted.Largest() * norms.Min() : 0;
        hasRay &= push > 0;
        double[] d = Draw<T>.Rounded(Vector(n, j => -Wide.Total(a.Rows(), k => (Wide)a[k, j] * draw.B[k]).High - (hasRay ? Math.Sign(ray[j]) * (push * norms[j] + 2 * draw.L1) : 0)));
        (double[] x, NqpResult result) = isInLanes ? LaneTrial<T>.SolveNqp(draw, p, d, options, random) : SolveReused(draw, p, d, options, random);
        var problem = new WideProblem(
            [.. Enumerable.Range(0, n).Select(i => Enumerable.Range(0, n).Select(j => (Wide)p[i, j] + (i == j ? draw.L2 : 0)).ToArray())],
            Widen(d), draw.L1, draw.Lower, draw.Upper, draw.SumToOne);
        bool isLenient = options.AbsoluteTolerance is not null;
        Assert.That(result.Status, Is.Not.AnyOf(SolverStatus.NonConvex, !hasRay ? SolverStatus.Unbounded : isLenient ? 0 : SolverStatus.Converged));
        if (IsFeasible(draw, x, result.Status))
        {
            double[] roots = problem.Roots;
            double data = Math.Max(Vector(n, j => roots[j] > 0 ? d[j] / roots[j] : 0).Largest(), Forced(draw, roots));
            double Rounding(double[] z) => 16 * Epsilon * (Math.Pow(data + Sum(n, j => Math.Abs(z[j]) * roots[j]), 2) + Sum(n, j => Math.Abs(z[j]) * (draw.L1 + Math.Abs(d[j]))));
            double value = problem.Value(Widen(x)).High;
            double[] start = draw.Clamp(draw.Start);
            Assert.That(result.Objective, Is.EqualTo(value).Within(Rounding(x)), "The objective");
            double unseen = result.Status == SolverStatus.Converged ? Unseen(options, n) * data : 0;
            if (!draw.SumToOne && !hasRay)
            {
                Assert.That(value, Is.AtMost(problem.Value(Widen(start)).High + 4 * Rounding(start) + unseen * data), "Worse than the start");
            }

            if (result.Status == SolverStatus.Converged)
            {
                IsStationary(problem, x, options, data);
                foreach (double ridge in options is { ExactFinish: true, AbsoluteTolerance: null } ? [4 * n * Epsilon, Math.Sqrt(Epsilon)] : Array.Empty<double>())
                {
                    // The rule bounds the slope, so a rival may be better by that slope times its distance.
                    Wide[] rival = problem.Minimise(x, ridge);
                    double[] z = [.. rival.Select(entry => entry.High)];
                    double slope = (options.Tolerance ?? 0) * data + Draw<T>.DefaultTolerance * (data + Sum(n, j => Math.Abs(x[j]) * roots[j]));
                    double gain = slope * Sum(n, j => Math.Abs(x[j] - z[j]) * roots[j]);
                    Assert.That(value, Is.AtMost(problem.Value(rival).High + Rounding(z) + Rounding(x) + unseen * data + gain), "A better point exists");
                }
            }
        }

        return result.Status;
    }

    private static int Spare(DescentOptions options, Random random) => options.Method != DescentMethod.Sparse && random.Next(4) == 0 ? random.Next(1, 10) : 0;

    private static Wide[] Widen(double[] x) => [.. x.Select(entry => (Wide)entry)];

    /// <summary>The size that the bounds and the sum force on a scaled point.</summary>
    private static double Forced(Draw<T> draw, double[] roots) =>
        Vector(roots.Length, j => roots[j] * Math.Max(Math.Abs(Math.Clamp(0, draw.Lower[j], draw.Upper[j])), draw.SumToOne ? 2 : 0)).Largest();

    /// <summary>The part of the data's size by which a converged residual may miss the least.</summary>
    private static double Unseen(DescentOptions options, int n)
    {
        double tolerance = Math.Max(options.Tolerance ?? 0, Draw<T>.DefaultTolerance);
        return Math.Sqrt(n * tolerance * Math.Min(1000 * tolerance, 0.1));
    }

    private static bool IsFeasible(Draw<T> draw, double[] x, SolverStatus status)
    {
        Assert.That(draw.Clamp(x), Is.EqualTo(x), "The bounds");
        bool meetsSum = !draw.SumToOne || Math.Abs(x.Sum() - 1) <= 64 * Epsilon * x.Sum(Math.Abs);
        Assert.That(status == SolverStatus.Infeasible ? !draw.IsFeasible : meetsSum, "The sum");
        return status != SolverStatus.Infeasible;
    }

    private static void IsStationary(WideProblem problem, double[] x, DescentOptions options, double data)
    {
        double[] roots = problem.Roots;
        double point = Sum(x.Length, j => Math.Abs(x[j]) * (problem.SumToOne ? roots.Max() : roots[j])), rounding = 8 * Epsilon * (data + point);
        double allowed = rounding + (options.AbsoluteTolerance is null ? 2 * (options.Tolerance ?? 0) * (problem.SumToOne ? data + point : data) + Draw<T>.DefaultTolerance * (data + point) : 0);
        double[] sizes = Vector(x.Length, j => (options.AbsoluteTolerance ?? 0) + allowed * (problem.SumToOne ? roots.Max() : roots[j])
            + (problem.SumToOne ? options.Tolerance ?? Draw<T>.DefaultTolerance : 4 * Epsilon) * problem.L1);
        Assert.That(problem.Violation(x, sizes), Is.AtMost(problem.SumToOne ? 4 : 1), "The optimality conditions");
    }

    private static (double[] X, NnlsResult Result) SolveOnce(Draw<T> draw, NnlsOptions options)
    {
        (T[] x, NnlsResult result) = Nnls.Solve<T>(draw.A.As<T>(), draw.B.As<T>(), options, draw.Bounds);
        return (x.Widened(), result);
    }

    /// <summary>Poses the same problem with rows that their weights scale back exactly, and one more row that is missing.</summary>
    private static (double[] X, NnlsResult Result) SolveWeighted(Draw<T> draw, NnlsOptions options, Random random)
    {
        (int m, int n) = (draw.A.Rows(), draw.A.Columns());
        double[] scales = Vector(m + 1, _ => Math.ScaleB(1, random.Next(-4, 5)));
        (var solver, T[] x) = (new NnlsSolver<T>(m + 1, n, options with { AllowMissing = true }), draw.Start.As<T>());
        solver.SetMatrix(Table(m + 1, n, (i, j) => draw.A[i % m, j] / scales[i]).As<T>());
        NnlsResult result = solver.SolveWeighted(
            Vector(m + 1, i => i < m ? draw.B[i] / scales[i] : double.NaN).As<T>(), Vector(m + 1, i => scales[i] * scales[i]).As<T>(), x, draw.Bounds);
        return (x.Widened(), result);
    }

    /// <summary>Solves the problem, or copies of it as a batch, on a solver that last saw another and may have room to spare. A new solver must give the same bits.</summary>
    private static (double[] X, NnlsResult Result) SolveReused(Draw<T> draw, NnlsOptions options, int copies, Random random)
    {
        (int m, int n) = (draw.A.Rows(), draw.A.Columns());
        (bool isBatch, int maxRows, int maxColumns) = (copies > 1 || draw.OneIn(4), m + Spare(options, random), n + Spare(options, random));
        (double[] X, NnlsResult Result) Solve(NnlsSolver<T> solver, double[,] a, double[] b, Bounds<T> bounds)
        {
            (Matrix<T> x, var results) = (Table(a.Columns(), copies, (j, _) => draw.Start[j % n]).As<T>(), new NnlsResult[copies]);
            if ((a.Rows(), a.Columns()) != (maxRows, maxColumns))
            {
                solver.Resize(m, n);
            }

            solver.SetMatrix(a.As<T>());
            NnlsResult result = isBatch ? solver.SolveBatch(Table(b.Length, copies, (i, _) => b[i]).As<T>(), x, bounds, results) : solver.Solve(b.As<T>(), x.Column(0), bounds);
            return (x.Widened().Column(copies - 1), isBatch ? results[^1] : result);
        }

        var used = new NnlsSolver<T>(maxRows, maxColumns, options);
        Poison.After(used, () => Solve(used, Table(maxRows, maxColumns, (i, j) => draw.A[i % m, j % n] * (1 + random.NextDouble() * draw.Kind % 2)), random.Gaussian(maxRows), default));
        var (x, result) = Solve(used, draw.A, draw.B, draw.Bounds);
        var fresh = Solve(new(maxRows, maxColumns, options), draw.A, draw.B, draw.Bounds);
        Assert.That(x.SequenceEqual(fresh.X) && result == fresh.Result, "Stale state");
        return (x, result);
    }

    private static (double[] X, NqpResult Result) SolveReused(Draw<T> draw, double[,] p, double[] d, NqpOptions options, Random random)
    {
        int n = d.Length, most = n + Spare(options, random);
        (var solver, T[] answer, T[] fresh) = (new NqpSolver<T>(most, options), draw.Start.As<T>(), draw.Start.As<T>());

        // A sparse solver keeps a pattern that has room for the next matrix, and the order of its sums follows the pattern.
        double[,] other = options.Method == DescentMethod.Sparse ? p.Map(entry => 2 * entry) : GramOf(random.Gaussian(most, most));
        Poison.After(solver, () => solver.Solve(other.As<T>(), random.Gaussian(most).As<T>(), new T[most]));
        var unused = new NqpSolver<T>(most, options);
        if (n < most)
        {
            solver.Resize(n);
            unused.Resize(n);
        }

        NqpResult result = solver.Solve(p.As<T>(), d.As<T>(), answer, draw.Bounds);
        Assert.That(unused.Solve(p.As<T>(), d.As<T>(), fresh, draw.Bounds), Is.EqualTo(result), "Stale state");
        Assert.That(answer.SequenceEqual(fresh), "Stale state");
        return (answer.Widened(), result);
    }
}
