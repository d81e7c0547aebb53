namespace Hpc.Solvers.Tests;

/// <summary>A QP as plain arrays, with checks of its certificates that share nothing with the library.</summary>
internal record QpCase(double[,] Q, double[] C, double[,] A, double[] RowLower, double[] RowUpper, double[] Lower, double[] Upper)
{
    /// <summary>A planted problem with one more row, which a mix of the active limits contradicts by a margin.</summary>
    public static QpCase Infeasible(Random random, double margin)
    {
        var feasible = PlantedQp.Create(random);
        double[] activity = feasible.A.Times(feasible.Answer);
        double[] mix = random.PressuresOn(activity, feasible.RowLower, feasible.RowUpper);
        double[] row = feasible.A.Transposed().Times(mix).Plus(random.PressuresOn(feasible.Answer, feasible.Lower, feasible.Upper));
        return new(
            feasible.Q,
            feasible.C,
            Table(mix.Length + 1, row.Length, (i, j) => i < mix.Length ? feasible.A[i, j] : row[j]),
            [.. feasible.RowLower, row.Dot(feasible.Answer) + margin],
            [.. feasible.RowUpper, random.Next(2) == 0 ? Infinity : row.Dot(feasible.Answer) + margin],
            feasible.Lower,
            feasible.Upper);
    }

    /// <summary>A feasible problem with a planted ray, which Q and some of the rows are blind to.</summary>
    public static QpCase Unbounded(Random random)
    {
        int n = random.Next(3, 30), m = random.Next(30), blind = random.Next(Math.Min(m + 1, n - 1));
        double[] ray = Vector(n, j => j < 2 || random.Next(2) == 0 ? (0.1 + random.NextDouble()) * (2 * random.Next(2) - 1) : 0);
        double[,] Blind(int rows, int count)
        {
            double[,] plain = random.Gaussian(rows, n);
            double[] image = plain.Times(ray);
            return Table(rows, n, (i, j) => plain[i, j] - (i < count ? image[i] * ray[j] / ray.Dot(ray) : 0));
        }

        (double[,] a, double[] x, double[] c) = (Blind(m, blind), random.Gaussian(n), random.Gaussian(n));
        (double[] Lower, double[] Upper) Open(double[] point, double[] heading)
        {
            (double[] lower, double[] upper) = random.LimitsAround(point);
            return (Vector(point.Length, i => heading[i] < 0 ? -Infinity : lower[i]), Vector(point.Length, i => heading[i] > 0 ? Infinity : upper[i]));
        }

        double[] drift = a.Times(ray);
        var (rows, bounds) = (Open(a.Times(x), Vector(m, i => i < blind ? 0 : drift[i])), Open(x, ray));
        c = c.Minus(ray.Times((c.Dot(ray) + 0.1) / ray.Dot(ray)));
        return new(GramOf(Blind(random.Next(n), n)), c, a, rows.Lower, rows.Upper, bounds.Lower, bounds.Upper);
    }

    /// <summary>The same problem with its rows and objective multiplied, and its variables measured in other units.</summary>
    public QpCase InUnits(double[] rows, double[] columns, double cost)
    {
        int m = rows.Length, n = columns.Length;
        return new(
            Table(n, n, (i, j) => cost * Q[i, j] * (columns[i] * columns[j])),
            Vector(n, j => cost * C[j] * columns[j]),
            Table(m, n, (i, j) => rows[i] * A[i, j] * columns[j]),
            Vector(m, i => rows[i] * RowLower[i]),
            Vector(m, i => rows[i] * RowUpper[i]),
            Vector(n, j => Lower[j] / columns[j]),
            Vector(n, j => Upper[j] / columns[j]));
    }

    /// <summary>Solves in one call, from dense or from sparse matrices.</summary>
    public QpSolution<T> Solve<T>(QpOptions? options = null, bool sparse = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Bounds<T> rows = new(RowLower.As<T>(), RowUpper.As<T>()), bounds = new(Lower.As<T>(), Upper.As<T>());
        return sparse
            ? Qp.Solve(Q.AsSparse<T>(), C.As<T>(), A.AsSparse<T>(), rows, options, bounds)
            : Qp.Solve<T>(Q.As<T>(), C.As<T>(), A.As<T>(), rows, options, bounds);
    }

    /// <summary>Solves from x and y, on a solver that has this problem's matrices.</summary>
    public QpResult Solve(QpSolver<double> solver, double[] x, double[] y) =>
        solver.Solve(C, new Bounds<double>(RowLower, RowUpper), x, y, new(Lower, Upper));

    public void VerifyFeasible(double[] x, double accuracy)
    {
        double[] activity = A.Times(x);
        Assert.That(Vector(x.Length, j => Math.Clamp(x[j], Lower[j], Upper[j])), Is.EqualTo(x));
        Assert.That(Vector(activity.Length, i => Math.Clamp(activity[i], RowLower[i], RowUpper[i])), Is.EqualTo(activity).Within(accuracy * (1 + x.Largest())));
    }

    /// <summary>Checks that within the bounds, and ten thousand units of the origin, vᵀAx exceeds what the rows allow.</summary>
    public void VerifyInfeasible(double[] v)
    {
        double[] slopes = A.Transposed().Times(v);
        double least = Sum(slopes.Length, j => slopes[j] * Math.Clamp(slopes[j] > 0 ? Lower[j] : Upper[j], -1e4, 1e4));
        Assert.That(least, Is.GreaterThan(Sum(v.Length, i => v[i] == 0 ? 0 : v[i] * (v[i] > 0 ? RowUpper[i] : RowLower[i]))));
    }

    public void VerifyUnbounded(double[] x, double[] certificate)
    {
        double[] ray = certificate.Times(1 / certificate.Largest());
        static double Blocked(double[] heading, double[] lower, double[] upper) =>
            Vector(heading.Length, i => double.IsFinite(heading[i] > 0 ? upper[i] : lower[i]) ? heading[i] : 0).Largest();
        VerifyFeasible(x, 1e-6);
        Assert.That(C.Dot(ray), Is.Negative);
        Assert.That(Blocked(ray, Lower, Upper), Is.Zero);
        Assert.That(Math.Max(Blocked(A.Times(ray), RowLower, RowUpper), Q.Times(ray).Largest() / ray.Length), Is.LessThan(1e-6));
    }
}
