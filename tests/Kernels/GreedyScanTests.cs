namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class GreedyScanTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Step = -0.5;

    [Test]
    public void TheLargestGainWins([Values] bool fused, [Values] bool boundedAbove) =>
        CheckScans(fused, boundedAbove, Real, 16 * Epsilon);

    /// <summary>Whole numbers give exact gains with few values, so nearly every scan has a tie for first place.</summary>
    [Test]
    public void TiesGoToTheLowestIndex([Values] bool fused, [Values] bool boundedAbove) =>
        CheckScans(fused, boundedAbove, Whole, 0);

    [Test]
    public void EveryPairOfPositionsTiesToTheLower([Values(7, 64, 150)] int n)
    {
        T[] ones = Numbers(Row(n, () => 1)), gradient = [.. ones];
        for (int low = 0; low < n; low++)
        {
            for (int high = low; high < n; high++)
            {
                gradient[low] = gradient[high] = Number(-2);
                Coordinate<T> best = Set.FindBest(gradient, ones, ones);
                if (best != new Coordinate<T>(low, Number(2)))
                {
                    Assert.Fail($"A tie between {low} and {high} gave {best}.");
                }

                gradient[low] = gradient[high] = T.One;
            }
        }
    }

    [TestCase(0, 1, 1, TestName = "NoGainGivesTheFirstIndex(stationary)")]
    [TestCase(3, 1, 0, TestName = "NoGainGivesTheFirstIndex(on the bound)")]
    [TestCase(-3, 0, 1, TestName = "NoGainGivesTheFirstIndex(held still)")]
    public void NoGainGivesTheFirstIndex(double gradient, double scale, double room)
    {
        foreach (int n in Lengths)
        {
            Coordinate<T> best = Set.FindBest(
                Numbers(Row(n, () => gradient)), Numbers(Row(n, () => scale)), Numbers(Row(n, () => room)));
            Assert.That(best, Is.EqualTo(new Coordinate<T>(n == 0 ? -1 : 0, T.Zero)), $"Length {n}");
        }
    }

    [Test]
    public void InputThatIsNotFiniteGivesAValidIndex(
        [Values(double.NaN, double.PositiveInfinity, double.NegativeInfinity)] double value)
    {
        foreach (int n in Lengths.Skip(1))
        {
            // Each vector has about one bad entry, or is bad throughout.
            double[] Spoilt(int odds) => Row(n, () => Random.Next(odds) == 0 ? value : Math.Abs(Real()));
            double[][] inputs = [.. Enumerable.Range(0, 5).Select(_ => Spoilt(Random.Next(4) == 0 ? 1 : n))];
            bool boundedAbove = Random.Next(2) == 0;
            List<int> indices = [];
            Arena<T>.InEachPlacement(arena =>
            {
                Span<T> Input(int k) => arena.Vector(inputs[k]);
                var freedom = new StepLimits<T>(Input(0), Input(1), boundedAbove ? Input(2) : default);
                indices.Add(Kernels.FindBest(Input(3), freedom).Index);
                indices.Add(Kernels.UpdateAndFindBest(T.One, Input(4), Input(3), freedom).Index);
            });
            Assert.That(indices.Where(index => index < 0 || index >= n), Is.Empty, $"Length {n}");
        }
    }

    /// <summary>The fall of ½t² + slope·t at its minimum over −below ≤ t ≤ above.</summary>
    private static double Gain(double slope, double below, double above)
    {
        double move = Math.Clamp(-slope, -below, above);
        return -(move * move / 2 + slope * move);
    }

    private void CheckScans(bool fused, bool boundedAbove, Func<double> draw, double tolerance)
    {
        double Room() => Random.Next(4) switch { 0 => 0, 1 => double.PositiveInfinity, _ => Math.Abs(draw()) };
        foreach (int n in Lengths)
        {
            double[] gradient = Row(n, draw), column = Row(n, draw), scale = Row(n, () => Math.Abs(draw()));
            double[] below = Row(n, Room), above = Row(n, () => boundedAbove ? Room() : double.PositiveInfinity);
            double[] after = Row(n, i => gradient[i] + (fused ? Step * column[i] : 0));
            double[] gains = Row(n, i => Gain(after[i] * scale[i], below[i], above[i]));
            double largest = gains.DefaultIfEmpty().Max();
            double[] expected = [Array.IndexOf(gains, largest), largest, .. after];
            Check(expected, tolerance, $"Index, gain and gradient at length {n}", (k, arena) =>
            {
                Span<T> g = arena.Vector(gradient), up = boundedAbove ? arena.Vector(above) : default;
                var freedom = new StepLimits<T>(arena.Vector(scale), arena.Vector(below), up);
                Coordinate<T> best = fused
                    ? k.UpdateAndFindBest(Number(Step), arena.Vector(column), g, freedom)
                    : k.FindBest(g, freedom);
                return Read([Number(best.Index), best.Gain, .. g]);
            });
        }
    }
}
