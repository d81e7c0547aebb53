namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class VectorTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Factor = -0.75;

    private delegate T Reduction(Backend<T> kernels, Span<T> x, Span<T> y);

    private delegate void Update(Backend<T> kernels, Span<T> x, Span<T> y, Span<T> result);

    [Test]
    public void Dot() => CheckReduction((k, x, y) => k.Dot(x, y), (sum, x, y) => sum + x * y, roundings: 4);

    [Test]
    public void SquaredResidual() => CheckReduction(
        (k, gradient, x) => k.SquaredResidual(gradient, x),
        (sum, g, x) => x > 0 || g < 0 ? sum + g * g : sum,
        roundings: 4);

    [Test]
    public void MaxMagnitude() => CheckReduction((k, x, _) => k.MaxMagnitude(x), (max, x, _) => Math.Max(max, Math.Abs(x)));

    [Test]
    public void MaxProduct([Values] bool isSwapped) => CheckReduction(
        (k, x, y) => isSwapped ? k.MaxProduct(y, x) : k.MaxProduct(x, y),
        (max, x, y) => Math.Max(max, double.CreateTruncating(Number(Math.Abs(x * y)))));

    [Test]
    public void MostNegative() => CheckReduction((k, x, _) => k.MostNegative(x), (min, x, _) => Math.Min(min, x));

    [Test]
    public void MostNegativeOfPositiveEntriesIsZero() =>
        Assert.That(Lengths.Select(n => Kernels.MostNegative(Numbers(Row(n, () => 3)))), Is.All.EqualTo(T.Zero));

    [Test]
    public void AnExtremeIsFoundAnywhere()
    {
        AssertForEachPosition(-5, x => Kernels.MaxMagnitude(x) == Number(5));
        AssertForEachPosition(-5, x => Kernels.MostNegative(x) == Number(-5));
    }

    [Test]
    public void MaxMagnitudeIsNaNIfAnyEntryIsNotFinite(
        [Values(double.NaN, double.PositiveInfinity, double.NegativeInfinity)] double value) =>
        AssertForEachPosition(value, x => T.IsNaN(Kernels.MaxMagnitude(x)));

    [Test]
    public void MaxMagnitudeKeepsTheLargestAndSmallestNumbers()
    {
        T largest = T.BitDecrement(T.PositiveInfinity);
        Assert.That(Kernels.MaxMagnitude([largest, -largest, largest]), Is.EqualTo(largest));
        Assert.That(Kernels.MaxMagnitude([T.NegativeZero, -T.Epsilon]), Is.EqualTo(T.Epsilon));
    }

    [Test]
    public void AddScaled() =>
        CheckUpdate((k, x, y, _) => k.AddScaled(Number(Factor), x, y), (x, y) => (x, y + Factor * x, 0));

    [Test]
    public void MinMagnitudeSkipsZeros()
    {
        foreach (int n in Lengths)
        {
            double[] x = Row(n, () => Random.Next(2) * (1 + Random.Next(200)) * (2 * Random.Next(2) - 1));
            double expected = x.Where(entry => entry != 0).Select(Math.Abs).DefaultIfEmpty(double.PositiveInfinity).Min();
            Check(new[] { 1 / expected }, Epsilon, $"length {n}", (k, arena) => Read([T.One / k.MinMagnitude(arena.Vector(x))]));
        }
    }

    [Test]
    public void DropBelow()
    {
        foreach (int n in Lengths)
        {
            (double[] x, double[] sizes) = (Row(n, Whole), Row(n, () => (1 << Random.Next(5)) - 1));
            double[] kept = Row(n, i => Math.Abs(x[i]) > sizes[i] / 2 ? x[i] : 0);
            Check((double[])[Row(n, i => Math.Abs(kept[i]) / (sizes[i] + 1)).DefaultIfEmpty().Max(), .. kept], 0, $"length {n}", (k, arena) =>
            {
                Span<T> result = arena.Vector(x);
                T largest = k.ZeroBelow(Number(0.5), arena.Vector(sizes), T.One, result);
                return Read([largest, .. result]);
            });
        }
    }

    [Test]
    public void Divide()
    {
        foreach (int n in Lengths)
        {
            (double[] quotients, double[] y) = (Row(n, Whole), Row(n, () => Random.Next(1, 9)));
            Check(quotients, 0, $"length {n}", (k, arena) =>
            {
                Span<T> x = arena.Vector(Row(n, i => quotients[i] * y[i]));
                k.Divide(x, arena.Vector(y), x);
                return Read(x);
            });
        }
    }

    [Test]
    public void Widen()
    {
        foreach (int n in Lengths)
        {
            double[] x = Row(n, () => (float)Real()), widened = Row(n, () => double.NaN);
            Kernels.ToDouble(Array.ConvertAll(x, entry => (float)entry), widened);
            AssertNear(widened, x, 0, $"Length {n}");
        }
    }

    [Test]
    public void AddSquares() => CheckUpdate((k, x, y, _) => k.AddSquares(x, y), (x, y) => (x, y + x * x, 0));

    [Test]
    public void MaxScaled() =>
        CheckUpdate((k, x, y, _) => k.MaxScaled(Number(Factor), x, y), (x, y) => (x, Math.Max(y, Math.Abs(Factor * x)), 0));

    [Test]
    public void Scale()
    {
        CheckUpdate((k, x, _, result) => k.Scale(Number(Factor), x, result), (x, y) => (x, y, Factor * x));
        CheckUpdate((k, x, _, _) => k.Scale(Number(Factor), x, x), (x, y) => (Factor * x, y, 0));
    }

    [Test]
    public void Hadamard()
    {
        CheckUpdate((k, x, y, result) => k.Hadamard(x, y, result), (x, y) => (x, y, x * y));
        CheckUpdate((k, x, y, _) => k.Hadamard(x, y, x), (x, y) => (x * y, y, 0));
        CheckUpdate((k, x, y, _) => k.Hadamard(x, y, y), (x, y) => (x, x * y, 0));
    }

    [Test]
    public void Rotate() => CheckUpdate(
        (k, x, y, _) => k.Rotate(Number(0.6), Number(0.8), x, y), (x, y) => (0.6 * x + 0.8 * y, 0.6 * y - 0.8 * x, 0));

    [Test]
    public void ExtrapolationMovesOnAndRemembers([Values(0, 0.5, null)] double? keep)
    {
        int n = 9 * Kernels.Lanes;
        double[] x = Row(n, () => Math.Abs(Whole())), previous = Row(n, () => Math.Pow(Whole(), 2));
        double Ahead(double x, double before) => keep is { } least ? Math.Max(least * x, 1.75 * x - 0.75 * before)
            : x == 0 ? 0 : x * Math.Clamp((1.75 * x + 0.25 * before) / (0.25 * x + 1.75 * before), 0.5, 2);
        Check((double[])[.. x.Zip(previous, Ahead), .. x], 40 * Epsilon, "both points", (k, arena) =>
        {
            Span<T> now = arena.Vector(x), before = arena.Vector(previous);
            if (keep is { } least)
            {
                k.Extrapolate(Number(0.75), Number(least), now, before);
            }
            else
            {
                k.ExtrapolateRatios(Number(0.75), now, before);
            }

            return (double[])[.. Read(now), .. Read(before)];
        });
    }

    [Test]
    public void ACensusSeesEveryEntry()
    {
        foreach (int n in Lengths.Skip(1))
        {
            double[] x = Row(n, i => 9 + Whole() + (i == n * 7 / 11 ? 20 : 0));
            Check(new[] { x.Min(), x.Max(), x.Sum(), x.Sum(entry => entry * entry) }, 0, $"{n} entries", (k, arena) =>
            {
                (T least, T greatest, T sum, T squares) = k.Statistics(arena.Vector(x));
                return Read([least, greatest, sum, squares]);
            });
            x[Random.Next(n)] = double.NaN;
            Assert.That(T.IsNaN(Kernels.Statistics(Numbers(x)).Squares));
        }
    }

    private static void AssertForEachPosition(double value, Func<T[], bool> holds)
    {
        foreach (int n in Lengths)
        {
            T[] x = Numbers(Row(n, () => 1));
            for (int i = 0; i < n; i++)
            {
                x[i] = Number(value);
                if (!holds(x))
                {
                    Assert.Fail($"Missed {value} at {i} of {n}.");
                }

                x[i] = T.One;
            }
        }
    }

    /// <summary>Half of y is zero, as a point on its bounds is. Each entry may add some roundings.</summary>
    private void CheckReduction(Reduction kernel, Func<double, double, double, double> fold, int roundings = 0)
    {
        foreach (int n in Lengths)
        {
            double[] x = Row(n, Real), y = Row(n, () => Math.Max(0, Real()));
            double expected = x.Zip(y).Aggregate(0.0, (total, pair) => fold(total, pair.First, pair.Second));
            Check(new[] { expected }, roundings * n * Epsilon, $"Length {n}", (k, arena) =>
                Read([kernel(k, arena.Vector(x), arena.Vector(y))]));
        }
    }

    /// <summary>The formula gives an entry of each of the three vectors afterwards. The result starts as zero.</summary>
    private void CheckUpdate(Update kernel, Func<double, double, (double X, double Y, double Result)> formula)
    {
        foreach (int n in Lengths)
        {
            double[] x = Row(n, Real), y = Row(n, Real);
            (double X, double Y, double Result)[] after = [.. x.Zip(y, formula)];
            double[] expected = [.. after.Select(e => e.X), .. after.Select(e => e.Y), .. after.Select(e => e.Result)];
            Check(expected, 4 * Epsilon, $"Length {n}", (k, arena) =>
            {
                Span<T> first = arena.Vector(x), second = arena.Vector(y), result = arena.Vector(new double[n]);
                kernel(k, first, second, result);
                return Read([.. first, .. second, .. result]);
            });
        }
    }
}
