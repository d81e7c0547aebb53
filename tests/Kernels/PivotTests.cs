namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class PivotTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Far more than these well-conditioned problems need.</summary>
    private const int Rounds = 50;

    private static double Tolerance => 256 * Epsilon;

    [Test]
    public void SmallProblemsMatchAnEnumerationOfActiveSets([Range(1, 5)] int n, [Values] bool keepSum)
    {
        Batch mixed = Generate(n, problems: 35, keepSum);
        Batch nonNegative = mixed with { Lower = new double[n], Upper = Row(n, () => double.PositiveInfinity) };
        foreach (Batch batch in new[] { mixed, nonNegative })
        {
            // A problem whose pivoting cycles, and so moves on in every round, need only stay within its bounds.
            double[,] x = Pivot(batch, Rounds), next = Pivot(batch, Rounds + 1);
            bool Cycles(int j) => Sum(n, i => Math.Abs(x[i, j] - next[i, j])) > Tolerance;
            double[] Clamped(int j) => Row(n, i => Math.Clamp(x[i, j], batch.Lower[i], batch.Upper[i]));
            int[] problems = [.. Enumerable.Range(0, batch.Problems)];
            Assert.That(problems.Count(Cycles), Is.AtMost(keepSum ? batch.Problems / 10 : 0));
            double[][] expected = [.. problems.Select(j => Cycles(j) ? Clamped(j) : Enumerate(batch, j))];
            Check(FromColumns(n, expected), Tolerance, $"Order {n}", (k, arena) => Pivot(k, arena, batch, Rounds));
        }
    }

    /// <summary>The minimum on the active set that the kernel chose must be optimal, and be what it returned.</summary>
    [Test]
    public void EveryOrderAndNumberOfProblemsIsSolved([Values] bool keepSum)
    {
        for (int n = 2; n <= BlockPivotPlan<T>.MaxVariables; n++)
        {
            Batch batch = Generate(n, n % (Kernels.Lanes + 2), keepSum);
            double[,] x = Pivot(batch, Rounds);
            double[]?[] optima = [.. Enumerable.Range(0, batch.Problems).Select(j => OptimumOn(batch, j, Row(n, i =>
                x[i, j] == batch.Lower[i] || x[i, j] == batch.Upper[i] ? x[i, j] : double.NaN)))];
            Assert.That(optima, Has.None.Null, $"Order {n}");
            Check(FromColumns(n, optima!), Tolerance, $"Order {n}", (k, arena) => Pivot(k, arena, batch, Rounds));
        }
    }

    [Test]
    public void OneRoundClampsTheUnconstrainedMinimum()
    {
        Batch batch = Generate(9, 5, keepSum: false);
        double[][] steps = [.. Enumerable.Range(0, 5).Select(j => Solve(batch.P, ColumnOf(batch.Gradients, j)))];
        double[,] expected =
            Table(9, 5, (i, j) => Math.Clamp(batch.Start[i, j] - steps[j][i], batch.Lower[i], batch.Upper[i]));
        Check(expected, Tolerance, "One round", (k, arena) => Pivot(k, arena, batch, rounds: 1));
    }

    private static double[,] Pivot(Backend<T> kernels, Arena<T> arena, Batch batch, int rounds)
    {
        MatrixView<T> x = arena.Matrix(batch.Start);
        Span<T> weights = batch.Weights is null ? default : arena.Vector(batch.Weights);
        var plan = new BlockPivotPlan<T>(arena.Vector(batch.Lower), arena.Vector(batch.Upper), weights, rounds);
        kernels.BlockPivot(arena.Matrix(batch.P), arena.Matrix(batch.Gradients), x, plan);
        return Read(x);
    }

    /// <summary>Tries each variable free, at its lower bound and at its upper.</summary>
    private static double[] Enumerate(Batch batch, int problem)
    {
        IEnumerable<double[]> sets = [[]];
        foreach ((double lower, double upper) in batch.Lower.Zip(batch.Upper))
        {
            sets = from set in sets
                   from value in new[] { double.NaN, lower, upper }
                   where !double.IsInfinity(value)
                   select (double[])[.. set, value];
        }

        return sets.Select(set => OptimumOn(batch, problem, set)).First(x => x is not null)!;
    }

    /// <summary>The minimum with the given values held and the NaNs free, or null if it fails the KKT conditions.</summary>
    private static double[]? OptimumOn(Batch batch, int problem, double[] held)
    {
        int n = held.Length;
        double[] start = ColumnOf(batch.Start, problem), gradient = ColumnOf(batch.Gradients, problem);
        double[] weights = batch.Weights ?? new double[n];

        // The unknowns are the step and the multiplier of the sum, which is zero if there is no sum.
        double[,] kkt = Table(n + 1, n + 1, (i, j) =>
            i == n ? (j < n ? weights[j] : batch.Weights is null ? 1 : 0)
            : double.IsNaN(held[i]) ? (j < n ? batch.P[i, j] : weights[i])
            : i == j ? 1 : 0);
        double[] step = Solve(kkt, Row(n + 1, i => i == n ? 0 : double.IsNaN(held[i]) ? -gradient[i] : held[i] - start[i]));
        double[] x = Row(n, i => double.IsNaN(held[i]) ? start[i] + step[i] : held[i]);
        double[] slope = Row(n, i => gradient[i] + Sum(n, j => batch.P[i, j] * step[j]) + step[n] * weights[i]);
        bool optimal = Enumerable.Range(0, n)
            .All(i => Math.Abs(Math.Clamp(x[i] - slope[i], batch.Lower[i], batch.Upper[i]) - x[i]) < 1e-10);
        return optimal ? x : null;
    }

    private double[,] Pivot(Batch batch, int rounds)
    {
        double[,]? x = null;
        Arena<T>.InEachPlacement(arena => x ??= Pivot(Kernels, arena, batch, rounds));
        return x!;
    }

    /// <summary>Variables are in turn free, boxed, non-negative and bounded above. The first can keep any sum.</summary>
    private Batch Generate(int n, int problems, bool keepSum)
    {
        double[,] p = PositiveDefinite(n);
        return new(
            p,
            Gradients: Table(n, problems, () => 8 * Real()),
            Start: Table(n, problems, () => Math.Abs(Real()) / 2),
            Lower: Row(n, i => (i % 4) switch { 1 => -0.25, 2 => 0, _ => double.NegativeInfinity }),
            Upper: Row(n, i => i % 2 == 1 ? 0.5 : double.PositiveInfinity),
            Weights: keepSum ? Row(n, () => Random.Next(2, 7) / 4.0) : null);
    }

    private sealed record Batch(
        double[,] P, double[,] Gradients, double[,] Start, double[] Lower, double[] Upper, double[]? Weights)
    {
        public int Problems => Start.GetLength(1);
    }
}
