using Draw = Hpc.Bench.Problems<double>;

namespace Hpc.Bench.Race;

/// <summary>Seeded QPs of the shapes that users bring.</summary>
internal static class QpShapes
{
    private const double Infinity = double.PositiveInfinity;

    public static GeneralQp Paper(int n, int seed)
    {
        QpProblem<double> problem = Draw.GaussianQp(n / 5, n, seed);
        return Dense(problem.Q, problem.C, problem.A, (problem.B, problem.B), (0, Infinity));
    }

    /// <summary>The dual of a soft-margin classifier with C = 1, on two overlapping clouds in ten dimensions.</summary>
    public static GeneralQp SupportVectors(int n, int seed)
    {
        const int Dimensions = 10;
        var random = new Random(seed);
        double[] labels = Vector(n, i => i % 2 * 2 - 1);
        double[][] points =
            [.. labels.Select(label => Array.ConvertAll(Draw.NormalVector(Dimensions, random), v => v + 0.4 * label))];
        double Kernel(int i, int j) =>
            Math.Exp(-points[i].Zip(points[j], (u, v) => (u - v) * (u - v)).Sum() / Dimensions);
        return Dense(
            Draw.Matrix(n, n, (i, j) => labels[i] * labels[j] * Kernel(i, j)),
            Vector(n, _ => -1),
            Draw.Matrix(1, n, (_, j) => labels[j]),
            ([0], [0]),
            (0, 1));
    }

    /// <summary>
    /// Mean and variance from a quarter as many days as assets, with five factors. It is fully invested, with caps of
    /// twenty equal shares, and 2 to 8% in each of 20 sectors.
    /// </summary>
    public static GeneralQp Portfolio(int assets, int seed)
    {
        const int Factors = 5, Sectors = 20;
        (var random, int days) = (new Random(seed), assets / 4);
        Matrix<double> common = new(days, assets), covariance = new(assets, assets);
        Matrix<double> noise = Draw.NormalMatrix(days, assets, random);
        KernelSet.For<double>().Multiply(
            Draw.NormalMatrix(days, Factors, random), Draw.NormalMatrix(Factors, assets, random), common);
        Matrix<double> returns = Draw.Matrix(days, assets, (i, j) => 0.005 * common[i, j] + 0.015 * noise[i, j]);
        double[] means = Vector(assets, j => returns.Column(j).ToArray().Average());
        KernelSet.For<double>().Gram(
            Draw.Matrix(days, assets, (i, j) => (returns[i, j] - means[j]) / Math.Sqrt(days - 1)), covariance);
        return Dense(
            covariance,
            Vector(assets, j => -0.02 * means[j]),
            Draw.Matrix(1 + Sectors, assets, (i, j) => i == 0 || j % Sectors == i - 1 ? 1 : 0),
            ([1, .. Vector(Sectors, _ => 0.02)], [1, .. Vector(Sectors, _ => 0.08)]),
            (0, 20.0 / assets));
    }

    /// <summary>The point nearest to one far outside, among random half-spaces that hold the origin.</summary>
    public static GeneralQp Polytope(int n, int rows, int seed)
    {
        var random = new Random(seed);
        return Dense(
            Draw.Matrix(n, n, (i, j) => i == j ? 1 : 0),
            Draw.NormalVector(n, random),
            Draw.NormalMatrix(rows, n, random),
            (Vector(rows, _ => -Infinity), Vector(rows, _ => 1 + random.NextDouble())),
            (-Infinity, Infinity));
    }

    /// <summary>
    /// The states of a <see cref="Plant"/> eliminated, so that their limits are dense rows on its inputs.
    /// </summary>
    public static GeneralQp CondensedControl(int states, int inputs, int steps, int seed)
    {
        var plant = new Plant(states, inputs, steps, seed);
        double[] drift = plant.Trajectory(plant.Start, _ => 0), rest = new double[states];
        Matrix<double> response = Matrices.FromColumns(
            [.. Enumerable.Range(0, inputs * steps).Select(k => plant.Trajectory(rest, j => j == k ? 1 : 0))]);
        (Matrix<double> gram, double[] cost) = (new(response.Columns, response.Columns), new double[response.Columns]);
        KernelSet.For<double>().Gram(response, gram);
        KernelSet.For<double>().Multiply(response.View.Transpose(), drift, cost);
        return Dense(
            Draw.Matrix(gram.Rows, gram.Rows, (i, j) => gram[i, j] + (i == j ? Plant.InputWeight : 0)),
            cost,
            response,
            (Vector(drift.Length, i => -plant.Limits[i % states] - drift[i]),
                Vector(drift.Length, i => plant.Limits[i % states] - drift[i])),
            (-Plant.InputLimit, Plant.InputLimit));
    }

    /// <summary>
    /// The inputs and the states of a <see cref="Plant"/> as variables, and its dynamics as equalities.
    /// </summary>
    public static GeneralQp SparseControl(int states, int inputs, int steps, int seed)
    {
        var plant = new Plant(states, inputs, steps, seed);
        int stage = inputs + states, n = steps * stage;
        var dynamics = new Entries(steps * states, n);
        for (int row = 0; row < steps * states; row++)
        {
            (int first, int i) = (row / states * stage, row % states);
            dynamics.Add(row, first + inputs + i, 1);

            // A negative j reaches back to the states of the stage before.
            for (int j = first == 0 ? 0 : -states; j < inputs; j++)
            {
                dynamics.Add(row, first + j, -(j < 0 ? plant.A[i, states + j] : plant.B[i, j]));
            }
        }

        double[] drift = plant.Trajectory(plant.Start, _ => 0);
        double[] b = Vector(drift.Length, i => i < states ? drift[i] : 0);
        double[] limits = Vector(n, j => j % stage < inputs ? Plant.InputLimit : plant.Limits[j % stage - inputs]);
        SparseMatrix<double> q = Entries.Diagonal(n, j => j % stage < inputs ? Plant.InputWeight : 1);
        return new(q, new double[n], dynamics.ToMatrix(), b, b, Vector(n, j => -limits[j]), limits);
    }

    /// <summary>The rising sequence nearest to a noisy ramp.</summary>
    public static GeneralQp Isotonic(int n, int seed)
    {
        double[] noise = Draw.NormalVector(n, new Random(seed));
        var differences = new Entries(n - 1, n);
        for (int i = 0; i < n - 1; i++)
        {
            differences.Add(i, i, -1);
            differences.Add(i, i + 1, 1);
        }

        return new(
            Entries.Diagonal(n, _ => 1), Vector(n, j => -(5.0 * j / n + noise[j])), differences.ToMatrix(),
            new double[n - 1], Vector(n - 1, _ => Infinity), Vector(n, _ => -Infinity), Vector(n, _ => Infinity));
    }

    /// <summary>A loaded membrane over a bumpy obstacle, which encloses a given volume.</summary>
    public static GeneralQp Membrane(int side, int seed)
    {
        (var random, int n, double h) = (new Random(seed), side * side, 1.0 / (side + 1));
        double Place() => 0.2 + 0.6 * random.NextDouble();
        (double X, double Y)[] bumps = [.. Enumerable.Range(0, 5).Select(_ => (Place(), Place()))];
        double[] obstacle = Vector(n, k => -0.1 + 0.4 * bumps.Max(bump =>
            Math.Exp(-30 * (Math.Pow((k % side + 1) * h - bump.X, 2) + Math.Pow((k / side + 1) * h - bump.Y, 2)))));
        double[] volume = [obstacle.Average() + 0.06];
        SparseMatrix<double> mean = SparseMatrix.FromDense<double>(Draw.Matrix(1, n, (_, _) => 1.0 / n));
        double[] load = Vector(n, _ => h * h);
        return new(Entries.Laplacian(side, 2), load, mean, volume, volume, obstacle, Vector(n, _ => Infinity));
    }

    private static double[] Vector(int length, Func<int, double> entry) =>
        [.. Enumerable.Range(0, length).Select(entry)];

    private static GeneralQp Dense(
        Matrix<double> q, double[] c, Matrix<double> a, (double[] Lower, double[] Upper) rows,
        (double Lower, double Upper) bounds) =>
        new GeneralQp(
            SparseMatrix.FromDense<double>(q), c, SparseMatrix.FromDense<double>(a), rows.Lower, rows.Upper,
            Vector(c.Length, _ => bounds.Lower), Vector(c.Length, _ => bounds.Upper)).AsDense();
}
