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

    /// <inheritdoc cref="Solve(QpSolver{double}, double[], double[])"/>
    public QpResult Solve<T>(QpSolver<T> solver, T[] x, T[] y)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        solver.Solve(C.As<T>(), new Bounds<T>(RowLower.As<T>(), RowUpper.As<T>()), x, y, new(Lower.As<T>(), Upper.As<T>()));

    /// <summary>A solver that has this problem's matrices. A dense one may have room for more rows and variables.</summary>
    public QpSolver<T> CreateSolver<T>(QpOptions? options, bool sparse, int spare = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (sparse)
        {
            return new(Q.AsSparse<T>(), A.AsSparse<T>(), options);
        }

        var solver = new QpSolver<T>(A.Rows() + spare, C.Length + spare, inequalities: A.Rows(), options);
        solver.Resize(A.Rows(), C.Length);
        SetMatrices(solver, sparse);
        return solver;
    }

    public void SetMatrices<T>(QpSolver<T> solver, bool sparse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (sparse)
        {
            solver.SetMatrices(Q.AsSparse<T>(), A.AsSparse<T>());
        }
        else
        {
            solver.SetMatrices(Q.As<T>(), A.As<T>());
        }
    }

    public IEnumerable<double> Numbers() => [.. Q.Entries(), .. C, .. A.Entries(), .. RowLower, .. RowUpper, .. Lower, .. Upper];

    public QpCase RoundedTo<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => new(
        Draw<T>.Rounded(Q), Draw<T>.Rounded(C), Draw<T>.Rounded(A),
        Draw<T>.Rounded(RowLower), Draw<T>.Rounded(RowUpper), Draw<T>.Rounded(Lower), Draw<T>.Rounded(Upper));

    /// <summary>Some zeros of A, the row limits and the costs become 1e-17 to 1e-30, as a computation leaves them.</summary>
    public QpCase WithNoise(Random random, double[] rowUnits, double[] columnUnits, double costUnit)
    {
        double Noisy(double entry, double beside) => entry == 0 && random.Next(4) == 0 ? beside * random.Noise() : entry;
        double[] sizes = Vector(A.Rows(), i => Math.Min(Vector(C.Length, j => A[i, j]).Largest(), 1));
        double limits = Math.Min(Lower.Concat(Upper).Concat(RowLower).Concat(RowUpper).Where(double.IsFinite).ToArray().Largest(), 1);
        double[] shifts = Vector(sizes.Length, i => Noisy(0, limits * Math.Min(sizes[i], rowUnits[i])));
        return this with
        {
            A = Table(sizes.Length, C.Length, (i, j) => Noisy(A[i, j], Math.Min(sizes[i], rowUnits[i] * columnUnits[j]))),
            C = Vector(C.Length, j => Noisy(C[j], Math.Min(Math.Min(C.Largest(), 1), costUnit * columnUnits[j]))),
            RowLower = RowLower.Plus(shifts),
            RowUpper = RowUpper.Plus(shifts),
        };
    }

    /// <summary>Recomputes the manual's termination rule in 32 digits, at the default tolerance.</summary>
    public void VerifyTerminationRule<T>(double[] x, double[] y)
    {
        const double Epsilon = 2.220446049250313e-16;
        (int m, int n) = (y.Length, x.Length);
        (double tolerance, double rounding) = typeof(T) == typeof(double) ? (1e-9, 1e-14) : (1e-5, 1e-6);

        // The solver's own sums are rounded too.
        rounding += 4 * Epsilon;
        double[] rowSizes = Vector(m, i => Vector(n, j => A[i, j]).Largest());
        double emptyRow = Epsilon * Math.Min(rowSizes.Largest(), 1);
        double[,] a = Table(m, n, (i, j) => rowSizes[i] <= emptyRow || Math.Abs(A[i, j]) <= Epsilon * Math.Min(rowSizes[i], 1e3) ? 0 : A[i, j]);
        for (int i = 0; i < m; i++)
        {
            Wide value = Wide.Total(n, j => (Wide)a[i, j] * x[j]);
            double limit = y[i] > 0 ? RowUpper[i] : y[i] < 0 ? RowLower[i] : Math.Clamp(value.High, RowLower[i], RowUpper[i]);
            double noise = Epsilon * (rowSizes[i] > emptyRow ? Math.Min(rowSizes[i], 1e7) : 1);
            Assert.That(limit, Is.InRange(double.MinValue, double.MaxValue), $"The sign of multiplier {i}");
            Assert.That(Math.Abs((value - limit).High), Is.AtMost(tolerance * Math.Abs(limit) + rounding * Sum(n, j => Math.Abs(a[i, j] * x[j])) + noise), $"Row {i}");
        }

        for (int j = 0; j < n; j++)
        {
            Wide curved = Wide.Total(n, k => (Wide)Q[j, k] * x[k]);
            double gradient = (curved + C[j] + Wide.Total(m, i => (Wide)a[i, j] * y[i])).High;
            double terms = Sum(n, k => Math.Abs(Q[j, k] * x[k])) + Sum(m, i => Math.Abs(a[i, j] * y[i]));
            double unexplained = x[j] == (gradient > 0 ? Lower[j] : Upper[j]) ? 0 : Math.Abs(gradient);
            Assert.That(unexplained, Is.AtMost(tolerance * (Math.Abs(C[j]) + Math.Abs(curved.High)) + rounding * terms + Epsilon), $"Entry {j} of the gradient");
        }
    }

    /// <summary>Checks that vᵀAx exceeds what the rows allow, once the entries of Aᵀv that cancel are taken for zero.</summary>
    public void VerifyWeights(double[] v, double accuracy)
    {
        double[] slopes = A.Transposed().Times(v), terms = A.Transposed().Map(Math.Abs).Times([.. v.Select(Math.Abs)]);
        double least = Sum(slopes.Length, j => Math.Abs(slopes[j]) <= accuracy * terms[j] ? 0 : slopes[j] * (slopes[j] > 0 ? Lower[j] : Upper[j]));
        Assert.That(least, Is.GreaterThan(Sum(v.Length, i => v[i] == 0 ? 0 : v[i] * (v[i] > 0 ? RowUpper[i] : RowLower[i]))), "The weights");
    }

    /// <summary>Checks that the objective falls along a direction that Q, the bounds and the rows do not resist.</summary>
    public void VerifyRay(double[] ray, double accuracy)
    {
        double[] sizes = [.. ray.Select(Math.Abs)], drift = A.Times(ray), terms = A.Map(Math.Abs).Times(sizes);
        static double Blocked(double[] heading, double[] lower, double[] upper, int i) =>
            double.IsFinite(heading[i] > 0 ? upper[i] : lower[i]) ? Math.Abs(heading[i]) : 0;
        Assert.That(C.Dot(ray), Is.Negative, "The slope of the ray");
        Assert.That(Vector(ray.Length, j => Blocked(ray, Lower, Upper, j)), Has.All.Zero, "The bounds on the ray");
        Assert.That(Vector(drift.Length, i => Blocked(drift, RowLower, RowUpper, i) - accuracy * terms[i]), Has.All.AtMost(0), "The rows on the ray");
        Assert.That(ray.Dot(Q.Times(ray)), Is.AtMost(accuracy * accuracy * 1e3 * sizes.Dot(Q.Map(Math.Abs).Times(sizes))), "The curvature of the ray");
    }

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
