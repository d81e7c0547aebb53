namespace Hpc.Bench.Race;

/// <summary>
/// Model predictive control of unit masses on unit springs between two walls (Wang and Boyd, 2010). A limited force
/// acts between each two neighbours, and random knocks keep the chain moving.
/// </summary>
internal static class Masses
{
    private const double Step = 0.5, ForceLimit = 0.5, StateLimit = 4, Knock = 0.3;

    public static ControlLoop Shake(int masses, int stages, int frames)
    {
        (int states, int forces, var random) = (2 * masses, masses - 1, new Random(masses));
        int width = forces + states, n = stages * width;
        Matrix<double> model = Discretize(masses);

        // Each stage has its forces and then its states, so a row of the model starts in the stage before.
        var dynamics = new Entries(stages * states, n);
        for (int row = 0; row < stages * states; row++)
        {
            int first = row / states * width - states;
            dynamics.Add(row, first + width + row % states, 1);
            for (int j = Math.Max(-first, 0); j < width; j++)
            {
                dynamics.Add(row, first + j, -model[row % states, j]);
            }
        }

        (SparseMatrix<double> q, SparseMatrix<double> a) = (Entries.Diagonal(n, _ => 1), dynamics.ToMatrix());
        double[] upper = [.. Enumerable.Range(0, n).Select(j => j % width < forces ? ForceLimit : StateLimit)];
        double[] state = [.. Enumerable.Range(0, states).Select(_ => 2 * random.NextDouble() - 1)];
        List<GeneralQp> problems = [];
        while (problems.Count < frames)
        {
            double[] b = [.. Enumerable.Range(0, a.Rows).Select(
                i => i < states ? state.Select((value, j) => model[i, j] * value).Sum() : 0)];
            problems.Add(new(q, new double[n], a, b, b, [.. upper.Select(limit => -limit)], upper));
            state = [.. problems[^1].Solve().X[forces..width].Select(
                (value, i) => value + (i < masses ? 0 : Knock * (2 * random.NextDouble() - 1)))];
        }

        return new($"{masses} masses", [.. problems], HasNewMatrices: false);
    }

    /// <summary>The matrix exponential that takes positions, velocities and forces through one step.</summary>
    private static Matrix<double> Discretize(int masses)
    {
        int states = 2 * masses, width = states + masses - 1;
        double Force(int mass, int j) => j < masses ? (j == mass ? -2 : Math.Abs(j - mass) == 1 ? 1 : 0)
            : j < states ? 0 : j - states == mass ? 1 : j - states == mass - 1 ? -1 : 0;
        Matrix<double> rates = Problems<double>.Matrix(
            width, width, (i, j) => i < masses ? (j == masses + i ? 1 : 0) : i < states ? Force(i - masses, j) : 0);
        Matrix<double> sum = new(width, width), product = new(width, width);
        for (int power = 2 * masses + 20; power > 0; power--)
        {
            KernelSet.For<double>().Multiply(rates, sum, product);
            sum = Problems<double>.Matrix(width, width, (i, j) => (i == j ? 1 : 0) + Step / power * product[i, j]);
        }

        return sum;
    }
}
