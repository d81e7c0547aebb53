using static Hpc.Kernels.BoxColumn;

namespace Hpc.Kernels.Tests;

/// <summary>The kernels on one small problem within bounds.</summary>
[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class BoxTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static IEnumerable<int> Sizes => Enumerable.Range(1, 40).Concat([63, 64, 65, SinglePivotPlan<T>.MaxVariables]);

    [Test]
    public void Clamp()
    {
        foreach (int n in Sizes)
        {
            double[] x = Row(n, Whole), low = Row(n, () => -Math.Abs(Whole())), high = Row(n, () => Math.Abs(Whole()));
            Check(Row(n, i => Math.Clamp(x[i], low[i], high[i])), 0, $"Length {n}", (k, arena) =>
            {
                Span<T> clamped = arena.Vector(x);
                k.Clamp(arena.Vector(low), arena.Vector(high), clamped);
                return Read(clamped);
            });
        }
    }

    [Test]
    public void TakeRoots()
    {
        foreach (int n in Sizes)
        {
            double[] x = Row(n, Whole), roots = Row(n, i => Math.Sqrt(Math.Max(x[i], 0)));
            double[] expected = [.. roots, .. Row(n, i => x[i] > 0 ? 1 / roots[i] : 0)];
            Check(expected, 2 * Epsilon, $"Length {n}", (k, arena) =>
            {
                Span<T> values = arena.Vector(x), inverses = arena.Poisoned(n, 1).Column(0);
                k.TakeRoots(values, inverses);
                return Read([.. values, .. inverses]);
            });
        }
    }

    [Test]
    public void ExchangesEndAtTheOptimum()
    {
        foreach (int n in Sizes)
        {
            (double[,] p, double[,] box) = Generate(n);
            double[]? first = null;
            Arena<T>.InEachPlacement(arena =>
            {
                Arena<T>.PoisonScratch();
                MatrixView<T> vectors = arena.Matrix(box);
                Assert.That(Kernels.SinglePivot(arena.Matrix(p), BoxOf(vectors), new(Number(4 * Epsilon), Number(1e-3), SinglePivotPlan<T>.MaxSteps)), Is.Not.Negative);
                double[] x = Read(vectors.Column(X));
                double Slope(int i) => box[i, Gradient] + box[i, Ridge] * (x[i] - box[i, X]) + Sum(n, j => p[i, j] * (x[j] - box[j, X]));
                AssertNear(x, Row(n, i => Math.Clamp(x[i] - Slope(i), box[i, Lower], box[i, Upper])), 1024 * Epsilon, $"Order {n}");
                AssertNear(x, first ??= x, 0, $"Order {n}, at another address");
            });
        }
    }

    [Test]
    public void ExchangesThatCannotFinishChangeNothing([Values] bool isOutOfSteps)
    {
        (double[,] p, double[,] box) = Generate(12);
        Check(ColumnOf(box, X).Append(-1).ToArray(), 0, "The point and the steps", (k, arena) =>
        {
            MatrixView<T> vectors = arena.Matrix(box);
            int steps = k.SinglePivot(arena.Matrix(p), BoxOf(vectors), new(T.Zero, Number(isOutOfSteps ? 1e-3 : 0.999999), isOutOfSteps ? 1 : 100));
            return Read(vectors.Column(X)).Append(steps).ToArray();
        });
    }

    [Test]
    public void TheSummaryOfAProblem()
    {
        foreach (int n in Enumerable.Range(1, 20))
        {
            (_, double[,] box) = Generate(n);
            double Violation(int i) => box[i, Scale] * Math.Max(
                box[i, X] > box[i, Lower] ? box[i, Gradient] : double.NegativeInfinity, box[i, X] < box[i, Upper] ? -box[i, Gradient] : double.NegativeInfinity);
            bool IsActive(int i) => box[i, X] > box[i, Lower] != box[i, X] < box[i, Upper];
            double[] expected = [Math.Max(Row(n, Violation).Max(), 0), Sum(n, i => Math.Pow(box[i, X] * box[i, Root], 2)),
                Row(n, i => Math.Abs(box[i, X]) * box[i, Weights]).Max(), Math.Min(Row(n, i => IsActive(i) ? -Violation(i) : 1e3).Min(), 1e3)];
            Check(expected, 4096 * Epsilon, $"Order {n}", (k, arena) =>
            {
                BoxSummary<T> one = k.Summarize(BoxOf(arena.Matrix(box)));
                return Read([one.MaxViolation, one.SquaredNorm, one.MaxWeighted, T.Min(one.MinMultiplier, Number(1e3))]);
            });
        }
    }

    [Test]
    public void ASlopeWithoutCurvatureIsFlatUnlessABoundExplainsIt([Values] bool isOnBound)
    {
        double[,] box = Generate(9).Box;
        (box[8, X], box[8, Gradient], box[8, Root], box[8, Scale]) = (0, 3, 0, 0);
        (box[8, Lower], box[8, Upper]) = (isOnBound ? 0 : -1, 1);
        Check(new double[] { isOnBound ? 0 : 3 }, 0, "Flat", (k, arena) => Read([k.Summarize(BoxOf(arena.Matrix(box))).MaxFlatViolation]));
    }

    [Test]
    public void AGradientThatIsNotFiniteShows([Values(double.NaN, double.PositiveInfinity)] double entry)
    {
        double[,] box = Generate(9).Box;
        box[8, Gradient] = entry;
        Arena<T>.InEachPlacement(arena => Assert.That(T.IsNaN(Kernels.Summarize(BoxOf(arena.Matrix(box))).MaxViolation)));
    }

    private static Box<T> BoxOf(MatrixView<T> vectors) => new(ref vectors.First, vectors.Rows, vectors.LeadingDimension);

    /// <summary>A mix of open, closed and equal bounds, with the point on some of them.</summary>
    private (double[,] P, double[,] Box) Generate(int n)
    {
        double[,] p = PositiveDefinite(n);
        double Gap() => Random.Next(4) switch { 0 => 0, 1 => double.PositiveInfinity, _ => 0.25 };
        double[] lower = Row(n, () => -Gap()), upper = Row(n, Gap), ridge = Row(n, () => Random.Next(2)), roots = Row(n, i => Math.Sqrt(p[i, i] + ridge[i]));
        return (p, FromColumns(n, [Row(n, i => Math.Clamp(Real(), lower[i], upper[i])), Row(n, () => 4 * Real()), lower, upper, ridge, Row(n, () => Random.Next(1, 3)), roots, Row(n, i => 1 / roots[i])]));
    }
}
