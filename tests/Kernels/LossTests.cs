namespace Hpc.Kernels.Tests;

/// <summary>The kernels under the divergences, and under factorisations with gaps.</summary>
[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class LossTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void RatiosOfEveryShapeOfTile([Values] bool isItakuraSaito)
    {
        Divergence loss = isItakuraSaito ? Divergence.ItakuraSaito : Divergence.KullbackLeibler;
        foreach ((int rows, int columns, int rank) in Enumerable.Range(1, 70).Select(rows => (rows, 1 + rows % 9, 1 + rows % 7)))
        {
            double[,] a = Table(rank, rows, Positive), b = Table(rank, columns, Positive), y = Times(Transposed(a), b);
            double[,] m = Table(rows, columns, () => loss == Divergence.KullbackLeibler && Whole() == 0 ? 0 : Positive());
            double Total(Func<double, double, double> term) => Sum(m.Length, k => term(2 * m[k % rows, k / rows], y[k % rows, k / rows])) / m.Length;
            double[] expected =
            [
                .. Table(rows, columns, (i, j) => Slopes(loss, 2 * m[i, j], y[i, j]).Pull).Cast<double>(),
                .. Table(rows, isItakuraSaito ? columns : 0, (i, j) => 1 / y[i, j]).Cast<double>(),
                Total((m, y) => Deviance(loss, m, y)), Total((m, y) => (m - y) * (m - y)),
            ];
            Check(expected, 2000 * Epsilon, $"{rows}×{columns} at rank {rank}", (k, arena) =>
            {
                MatrixView<T> pull = arena.Poisoned(96, columns).Slice(0, 0, rows, columns);
                MatrixView<T> push = arena.Poisoned(96, columns).Slice(0, 0, rows, columns);
                LossSums misfit = k.Ratios(new()
                {
                    Loss = loss,
                    Values = arena.Matrix(m),
                    Scale = Number(2),
                    A = arena.Matrix(a),
                    B = arena.Matrix(b),
                    Numerator = pull,
                    Denominator = push,
                    ComputesLoss = true,
                });
                return (double[])
                [
                    .. Read(pull).Cast<double>(),
                    .. Read(push.ColumnRange(0, isItakuraSaito ? columns : 0)).Cast<double>(),
                    misfit.Deviance / m.Length, misfit.Squares / m.Length,
                ];
            });
        }
    }

    [Test]
    public void TheLogarithmKeepsItsDigitsAtEverySize()
    {
        for (double ratio = 1e-12; ratio < 1e12; ratio *= 1.37)
        {
            double m = double.CreateTruncating(Number(ratio)), expected = Deviance(Divergence.ItakuraSaito, m, 1);
            var samples = new RowEntries<T>
            {
                Loss = Divergence.ItakuraSaito,
                Factor = new(Numbers(Row(Kernels.Lanes, i => i == 0 ? 1 : 0)), Kernels.Lanes, 1),
                Indices = [0],
                Values = [Number(m)],
                Weights = [],
                Scale = (T.One, T.One),
            };
            LossSums misfit = Kernels.SumRow(samples, samples.Factor.Column(0), new() { ComputesLoss = true });
            Assert.That(misfit.Deviance, Is.EqualTo(expected).Within(8 * Epsilon * (expected + Math.Abs(m - 1))));
        }
    }

    [Test]
    public void SumsOfARowSkipWhatIsMissing([Values(0, 1, 2)] int kind, [Values] bool isWeighted)
    {
        var loss = (Divergence)kind;
        foreach ((int rank, int count) in Enumerable.Range(1, 40).Select(rank => (rank, rank * 37 % 211)))
        {
            int padded = Kernels.Padded(rank);
            (double[,] a, double[] x) = (Table(padded, 50, (i, _) => i < rank ? Positive() : 0), Row(padded, i => i < rank ? Positive() / rank : 0));
            int[] indices = [.. Enumerable.Range(0, count + rank % 3 * 20).Select(_ => Random.Next(50))];
            double[] m = Row(count, () => Whole() switch { 0 => double.NaN, 1 when loss != Divergence.ItakuraSaito => 0, _ => Positive() });
            double[] weights = Row(count, () => isWeighted ? Math.Abs(Whole()) : 1), y = Times(Transposed(a), x);
            double Total(Func<double, double, double, int, double> term) =>
                Sum(count, k => double.IsNaN(m[k]) || weights[k] == 0 ? 0 : term(isWeighted ? weights[k] / 2 : 1, 2 * m[k], y[indices[k]], indices[k]));
            int both = loss == Divergence.LeastSquares ? 0 : padded;
            double[] expected =
            [
                .. Row(padded, i => 1 + Total((w, m, y, j) => w * Slopes(loss, m, y).Pull * a[i, j])),
                .. Row(both, i => Total((w, m, y, j) => w * Slopes(loss, m, y).Push * a[i, j])),
                .. Row(both, i => Total((_, m, y, j) => m > 0 ? a[i, j] / y : 0)),
                .. Table(padded, rank, (i, c) => i < c ? 0 : Total((w, m, y, j) => w * Slopes(loss, m, y).Curvature * a[i, j] * a[c, j])).Cast<double>(),
                Total((w, m, y, _) => w * Deviance(loss, m, y)), Total((w, m, y, _) => w * (m - y) * (m - y)),
                Total((w, _, y, _) => w * y), Total((w, _, y, _) => w * y * y),
            ];
            Check(expected, 100 * Epsilon * expected.Max(), $"{count} samples at rank {rank}", (k, arena) =>
            {
                var samples = new RowEntries<T>
                {
                    Loss = loss,
                    Factor = arena.Matrix(a),
                    Indices = indices,
                    Values = arena.Vector(m),
                    Weights = arena.Vector(isWeighted ? weights : []),
                    Scale = (Number(2), Number(0.5)),
                };
                var sums = new RowSums<T>
                {
                    Numerator = arena.Vector(Row(padded, _ => 1)),
                    Denominator = arena.Vector(new double[both]),
                    InverseModelSums = arena.Vector(new double[both]),
                    Hessian = arena.Matrix(new double[padded, rank]),
                    ComputesLoss = true,
                };
                LossSums misfit = k.SumRow(samples, arena.Vector(x), sums);
                return (double[])
                [
                    .. Read(sums.Numerator),
                    .. Read(sums.Denominator),
                    .. Read(sums.InverseModelSums),
                    .. LowerTriangle(Read(sums.Hessian)).Cast<double>(),
                    misfit.Deviance, misfit.Squares,
                    misfit.Model, misfit.ModelSquares,
                ];
            });
        }
    }

    [Test]
    public void OuterProductsAreAdded()
    {
        foreach ((int rank, int count) in Enumerable.Range(1, 34).Select(rank => (rank, rank * 29 % 203)))
        {
            double[,] a = Table(Kernels.Padded(rank), count, Whole), square = Times(a, Transposed(a));
            Check(LowerTriangle(Table(a.GetLength(0), rank, (i, j) => 1 + square[i, j])), 0, $"rank {rank}", (k, arena) =>
            {
                MatrixView<T> sum = arena.Matrix(Table(a.GetLength(0), rank, () => 1));
                k.AddOuterProducts(arena.Matrix(a), sum);
                return LowerTriangle(Read(sum));
            });
        }
    }

    [Test]
    public void MultiplicativeUpdatesSolveTheirEquation([Values] bool hasRidge, [Values] bool hasPushes)
    {
        int height = 3 * Kernels.Lanes, n = 7 * height;
        double[] x = Row(n, Positive), pull = Row(n, () => Math.Abs(Whole())), push = Row(hasPushes ? n : 0, Positive);
        double[] shared = Row(height, Positive), ridge = Row(hasRidge ? height : 0, Positive), free = Row(height, i => i % 3);
        double Root(double a, double b, double c) => a == 0 ? c / b : (Math.Sqrt(b * b + 4 * a * c) - b) / (2 * a);
        double[] expected = Row(n, i => free[i % height] == 0 ? x[i] : Root(hasRidge ? ridge[i % height] : 0, shared[i % height] + (hasPushes ? push[i] : 0), x[i] * pull[i]));
        Check(expected, 100 * Epsilon, "the update", (k, arena) =>
        {
            Span<T> point = arena.Vector(x);
            k.UpdateMultiplicatively(point, arena.Vector(pull), arena.Vector(push), new(arena.Vector(shared), arena.Vector(ridge), arena.Vector(free)));
            return Read(point);
        });
    }

    private static double Deviance(Divergence loss, double m, double y) => loss switch
    {
        Divergence.LeastSquares => (m - y) * (m - y),
        Divergence.KullbackLeibler => 2 * ((m > 0 ? m * Math.Log(m / y) : 0) - m + y),
        _ => 2 * (m / y - Math.Log(m / y) - 1),
    };

    private static (double Pull, double Push, double Curvature) Slopes(Divergence loss, double m, double y) => loss switch
    {
        Divergence.LeastSquares => (m, 0, 1),
        Divergence.KullbackLeibler => (m / y, 1, m / (y * y)),
        _ => (m / (y * y), 1 / y, Math.Max(2 * m - y, m) / (y * y * y)),
    };

    private double Positive() => double.CreateTruncating(Number(0.5 + Random.NextDouble()));
}
