namespace Hpc.Kernels.Tests;

/// <summary>Problems with planted answers, so that every column of the output is known.</summary>
[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class SolveEachTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double Ridge = 0.25, L1 = 0.125, Upper = 1, Multiplier = 0.5;

    public enum Kind
    {
        Shared,
        Weighted,
        Stack,
        StackByColumns,
        Quadratic,
    }

    [Test]
    public void EverySizeAndRemainderOfLanesGivesThePlantedSummary([Values] Kind kind, [Values] bool keepsSum)
    {
        foreach (int n in (int[])[2, 3, 4, 5, 7, 8, 13, 16])
        {
            // Tall matrices take several blocks of rows.
            int m = kind == Kind.Quadratic ? n : n % 3 == 1 ? 170 / n + n : n + 2, count = 1 + (5 * n + 3 * (int)kind) % (2 * Kernels.Lanes + 3);
            (bool refines, bool rowMajor) = (n % 2 == 0 && kind != Kind.Quadratic, kind == Kind.StackByColumns || n == 5);
            double[] units = Row(n, i => 1 + i % 2);
            double[,] shared = Matrix(m, n);
            Problem[] problems = [.. Enumerable.Range(0, count).Select(_ => Plant(kind, kind <= Kind.Weighted ? shared : Matrix(m, n), units, keepsSum, refines))];
            Check(Table(count, SummaryColumn.Point + n, (k, column) => problems[k].Summary[column]), 4096 * Epsilon, $"{m}×{n}", (kernels, arena) =>
            {
                MatrixView<T> output = arena.Poisoned(count, SummaryColumn.Point + n);
                Span<T> weights = arena.Vector(units);
                var data = new SmallProblems<T>
                {
                    Vectors = arena.Matrix(Table(m, count, (i, k) => problems[k].Vector[i]), rowMajor),
                    Shared = arena.Matrix(shared),
                    Gram = arena.Matrix(Times(Transposed(shared), shared)),
                    IsWeighted = kind == Kind.Weighted,
                    Weights = kind == Kind.Weighted ? arena.Matrix(Table(m, count, (i, k) => problems[k].Weights[i]), rowMajor) : default,
                    IsQuadratic = kind == Kind.Quadratic,
                    IsByColumns = kind == Kind.StackByColumns,
                    Stack = kind <= Kind.Weighted ? default : arena.Matrix(
                        Table(m * n, count, (i, k) => kind == Kind.StackByColumns ? problems[k].Matrix[i % m, i / m] : problems[k].Matrix[i / n, i % n]),
                        rowMajor: kind == Kind.StackByColumns),
                };
                var plan = new SolveEachPlan<T>
                {
                    Pivot = new(arena.Vector(new double[n]), arena.Vector(Row(n, _ => keepsSum ? double.PositiveInfinity : Upper)), keepsSum ? weights : default, 50),
                    Start = arena.Vector(Row(n, i => keepsSum && i == 0 ? 1 : 0)),
                    Units = weights,
                    Ridge = arena.Vector(Row(n, _ => Ridge)),
                    L1 = Number(L1),
                    MaxDiagonal = Number(1e18),
                    MinUnrefinedPivot = Number(refines ? 2 : 0),
                    MinResidualShare = Number(n == 7 ? 2 : 0.03),
                };
                kernels.SolveEach(data, plan, output);
                double[,] figures = Read(output);
                return Table(count, SummaryColumn.Point + n, (k, column) => Math.Min(figures[k, column], 1e3));
            });
        }
    }

    [Test]
    public void AHessianThatIsNotDefiniteOrNotInRangeHasNoEigenvalue()
    {
        double[][] hessians = [[1, 0, 0, 1], [1, 2, 2, 1], [0, 0, 0, 1], [-1, 0, 0, -1], [1e20, 0, 0, 1], [1e-20, 0, 0, 1], [1, double.NaN, double.NaN, 1], [4, 0, 0, 1]];
        Check((double[])[0.5, 0, 0, 0, 0, 0, 0, 0.5], 4 * Epsilon, "Eigenvalues", (kernels, arena) =>
        {
            MatrixView<T> output = arena.Poisoned(hessians.Length, SummaryColumn.Point + 2);
            Span<T> zeros = arena.Vector([0, 0]), ones = arena.Vector([1, 1]);
            kernels.SolveEach(
                new() { IsQuadratic = true, Stack = arena.Matrix(FromColumns(4, hessians)), Vectors = arena.Matrix(Table(2, hessians.Length, (_, _) => -0.5)) },
                new() { Pivot = new(zeros, ones, default, 10), Start = zeros, Units = ones, Ridge = zeros, MaxDiagonal = Number(1e18) },
                output);
            return Read(output.Column(SummaryColumn.Eigenvalue));
        });
    }

    /// <summary>Its top is near the identity, so it is well conditioned and its pivoting does not cycle.</summary>
    private double[,] Matrix(int m, int n) => Table(m, n, (i, j) => (i == j ? 1 : 0) + Whole() / 32 / (m > 20 ? 2 : 1));

    private Problem Plant(Kind kind, double[,] a, double[] units, bool keepsSum, bool refines)
    {
        (int m, int n) = (a.GetLength(0), a.GetLength(1));
        double[] weights = Row(m, i => kind != Kind.Weighted ? 1 : i == m - 1 ? 0 : 1 + Random.Next(2) / 2.0);
        double[,] weighted = Table(m, n, (i, j) => weights[i] * a[i, j]), p = Times(Transposed(weighted), a);
        double[] x = Row(n, j => j == 0 ? 0.5 : Random.Next(keepsSum ? 2 : 3) / 2.0);
        double total = keepsSum ? Sum(n, j => units[j] * x[j]) : 1;
        x = Row(n, j => x[j] / total);
        bool IsFree(int j) => x[j] > 0 && (keepsSum || x[j] < Upper);

        // The slope of the smooth part must cancel the penalties and the multipliers.
        double[] multipliers = Row(n, j => IsFree(j) ? 0 : x[j] == 0 ? 0.5 : -0.5);
        double[] slope = Row(n, j => multipliers[j] - Ridge * x[j] - (L1 + (keepsSum ? Multiplier : 0)) * units[j]);
        double[] linear = Row(n, i => slope[i] - Sum(n, j => p[i, j] * x[j])), shift = Solve(p, slope);
        double[] residual = Row(m, i => Sum(n, j => a[i, j] * shift[j])), b = Row(m, i => Sum(n, j => a[i, j] * x[j]) - residual[i]);

        double[,] hessian = Table(n, n, (i, j) => p[i, j] + (i == j ? Ridge : 0));
        double[] roots = Row(n, j => Math.Sqrt(hessian[j, j])), steps = Row(n, j => units[j] / roots[j]);
        double squares = Sum(m, i => weights[i] * residual[i] * residual[i]), penalty = Sum(n, j => x[j] * (Ridge * x[j] / 2 + L1 * units[j]));
        bool isQuadratic = kind == Kind.Quadratic;
        double[] summary = [.. new double[SummaryColumn.Point], .. Row(n, j => x[j] * units[j])];
        summary[SummaryColumn.MaxWeighted] = summary.Max();
        summary[SummaryColumn.MinMultiplier] = Row(n, j => IsFree(j) ? 1e3 : 0.5 / roots[j]).Min();
        summary[SummaryColumn.LongestStep] = steps.Max();
        summary[SummaryColumn.PointScale] = Math.Sqrt(Sum(n, j => hessian[j, j] * x[j] * x[j]));
        summary[SummaryColumn.DataScale] = !isQuadratic ? Math.Sqrt(Sum(m, i => weights[i] * b[i] * b[i]))
            : Row(n, j => roots[j] * Math.Clamp(-(linear[j] + L1 * units[j]) / hessian[j, j], 0, keepsSum ? double.PositiveInfinity : Upper)).Max();
        summary[SummaryColumn.Sum] = keepsSum ? 1 : 0;
        summary[SummaryColumn.MultiplierScale] = keepsSum ? Multiplier * steps.Min() : 0;
        summary[SummaryColumn.Eigenvalue] = 1 / Sum(n, j => Solve(hessian, Row(n, i => i == j ? 1 : 0))[j] * hessian[j, j]);
        summary[SummaryColumn.Passes] = refines ? 2 : 1;
        summary[SummaryColumn.Objective] = penalty + (isQuadratic ? Sum(n, j => x[j] * (slope[j] + linear[j])) : squares) / 2;
        summary[SummaryColumn.ResidualNorm] = isQuadratic ? 0 : Math.Sqrt(squares);

        // The row that has no weight is also missing, in every other problem.
        b[^1] = kind == Kind.Weighted && Random.Next(2) == 0 ? double.NaN : b[^1];
        return new(isQuadratic ? p : a, isQuadratic ? linear : b, Row(m, i => double.IsNaN(b[i]) ? 1 : weights[i]), summary);
    }

    private sealed record Problem(double[,] Matrix, double[] Vector, double[] Weights, double[] Summary);
}
