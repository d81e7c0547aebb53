namespace Hpc.Solvers.Tests;

/// <summary>A QP built around a known optimum, with singular Q, redundant and empty rows, and degenerate limits.</summary>
internal sealed record PlantedQp(
    double[,] Q, double[] C, double[,] A, double[] RowLower, double[] RowUpper, double[] Lower, double[] Upper, double[] Answer)
    : QpCase(Q, C, A, RowLower, RowUpper, Lower, Upper)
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

    /// <summary>A larger problem with a few entries in each row, but for one dense row.</summary>
    public static PlantedQp CreateSparse(Random random)
    {
        int n = random.Next(40, 120);
        double[,] Scattered(int rows, int dense) =>
            Table(rows, n, (i, _) => i < dense || random.Next(n) < 3 ? random.Gaussian() : 0);
        return Create(random, GramOf(Scattered(random.Next(2 * n), dense: 0)), Scattered(random.Next(2 * n), dense: 1));
    }

    public static PlantedQp Create(Random random, double[,] q, double[,] a)
    {
        double[] x = random.Gaussian(q.Rows()), activity = a.Times(x);
        (double[] lower, double[] upper) = random.LimitsAround(x);
        (double[] rowLower, double[] rowUpper) = random.LimitsAround(activity);
        (double[] y, double[] z) = (random.PressuresOn(activity, rowLower, rowUpper), random.PressuresOn(x, lower, upper));
        return new(q, q.Times(x).Plus(a.Transposed().Times(y)).Plus(z).Times(-1), a, rowLower, rowUpper, lower, upper, x);
    }

    /// <summary>Checks the objective, feasibility, stationarity and complementarity.</summary>
    public void Verify(double[] x, double[] y, double accuracy)
    {
        double[] activity = A.Times(x);
        double dualScale = 1 + C.Largest() + y.Largest();
        Assert.That(Quadratic(Q, C, x), Is.EqualTo(Optimum).Within(accuracy * ObjectiveScale));
        Assert.That(Oracle.Violation(Q.Times(x).Plus(C).Plus(A.Transposed().Times(y)), x, Lower, Upper), Is.LessThan(accuracy * dualScale));
        VerifyFeasible(x, accuracy);
        for (int i = 0; i < y.Length; i++)
        {
            Assert.That(y[i] == 0 ? 0 : y[i] * (activity[i] - (y[i] > 0 ? RowUpper[i] : RowLower[i])), Is.Zero.Within(accuracy * ObjectiveScale));
        }
    }
}
