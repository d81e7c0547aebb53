namespace Hpc.Solvers.Tests;

/// <summary>A QP built around a known optimum, with singular Q, redundant and empty rows, and degenerate limits.</summary>
internal sealed record PlantedQp(
    double[,] Q, double[] C, double[,] A, double[] RowLower, double[] RowUpper, double[] Lower, double[] Upper, double[] Answer)
{
    public double Optimum => Quadratic(Q, C, Answer);

    public double ObjectiveScale => 1 + Answer.Dot(Q.Times(Answer)) + Sum(C.Length, j => Math.Abs(C[j] * Answer[j]));

    public static PlantedQp Create(Random random)
    {
        int n = random.Next(1, 40), m = random.Next(0, 40);
        double density = random.Next(2) == 0 ? 1 : 0.2;
        double[,] plain = Table(m, n, (_, _) => random.NextDouble() < density ? random.Gaussian() : 0);
        double[,] a = Table(m, n, (i, j) => i % 7 == 6 ? 2 * plain[i - 1, j] - plain[i - 2, j] : plain[i, j]);
        return Create(random, GramOf(random.Gaussian(random.Next(3) == 0 ? 0 : random.Next(n + 2), n)), a);
    }

    public static PlantedQp Create(Random random, double[,] q, double[,] a)
    {
        double[] x = random.Gaussian(q.Rows()), activity = a.Times(x);
        (double[] lower, double[] upper) = random.LimitsAround(x);
        (double[] rowLower, double[] rowUpper) = random.LimitsAround(activity);
        double Pressure(double value, double low, double high) =>
            Math.Clamp(random.Gaussian(), value == low ? -Infinity : 0, value == high ? Infinity : 0);
        double[] y = Vector(activity.Length, i => Pressure(activity[i], rowLower[i], rowUpper[i]));
        double[] z = Vector(x.Length, j => Pressure(x[j], lower[j], upper[j]));
        return new(q, q.Times(x).Plus(a.Transposed().Times(y)).Plus(z).Times(-1), a, rowLower, rowUpper, lower, upper, x);
    }

    /// <summary>The same problem with its rows and objective multiplied, and its variables measured in other units.</summary>
    public PlantedQp InUnits(double[] rows, double[] columns, double cost)
    {
        int m = rows.Length, n = columns.Length;
        double[] Divided(double[] vector) => Vector(n, j => vector[j] / columns[j]);
        return new(
            Table(n, n, (i, j) => cost * Q[i, j] * (columns[i] * columns[j])),
            Vector(n, j => cost * C[j] * columns[j]),
            Table(m, n, (i, j) => rows[i] * A[i, j] * columns[j]),
            Vector(m, i => rows[i] * RowLower[i]),
            Vector(m, i => rows[i] * RowUpper[i]),
            Divided(Lower),
            Divided(Upper),
            Divided(Answer));
    }

    public QpSolution<T> Solve<T>(QpOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Qp.Solve<T>(
            Q.As<T>(), C.As<T>(), A.As<T>(), new Bounds<T>(RowLower.As<T>(), RowUpper.As<T>()), options, new(Lower.As<T>(), Upper.As<T>()));

    /// <summary>Checks the objective, feasibility, stationarity and complementarity.</summary>
    public void Verify(double[] x, double[] y, double accuracy)
    {
        double[] activity = A.Times(x);
        double pointScale = 1 + x.Largest(), dualScale = 1 + C.Largest() + y.Largest();
        Assert.That(Quadratic(Q, C, x), Is.EqualTo(Optimum).Within(accuracy * ObjectiveScale));
        Assert.That(Oracle.Violation(Q.Times(x).Plus(C).Plus(A.Transposed().Times(y)), x, Lower, Upper), Is.LessThan(accuracy * dualScale));
        for (int i = 0; i < y.Length; i++)
        {
            Assert.That(activity[i], Is.InRange(RowLower[i] - accuracy * pointScale, RowUpper[i] + accuracy * pointScale));
            Assert.That(y[i] == 0 ? 0 : y[i] * (activity[i] - (y[i] > 0 ? RowUpper[i] : RowLower[i])), Is.Zero.Within(accuracy * ObjectiveScale));
        }
    }
}
