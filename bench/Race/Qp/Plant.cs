namespace Hpc.Bench.Race;

/// <summary>
/// A lightly damped linear system, x′ = Ax + Bu, to be brought to rest with the least Σ‖x‖² + 0.1‖u‖². It starts far
/// enough out that both its inputs and its states meet their limits.
/// </summary>
internal sealed class Plant
{
    public const double InputWeight = 0.1, InputLimit = 0.5;

    private readonly int _steps;

    public Plant(int states, int inputs, int steps, int seed)
    {
        var random = new Random(seed);
        Matrix<double> noise = Problems<double>.NormalMatrix(states, states, random);
        A = Problems<double>.Matrix(
            states, states, (i, j) => i == j ? 0.98 : 0.1 * (noise[i, j] - noise[j, i]) / Math.Sqrt(states));
        B = Problems<double>.NormalMatrix(states, inputs, random).Map(entry => 0.1 * entry);
        (Start, _steps) = (Array.ConvertAll(Problems<double>.NormalVector(states, random), entry => 2 * entry), steps);

        // The limits just admit the motion with no input, so the problem is feasible.
        double[] drift = Trajectory(Start, _ => 0);
        Limits =
            [.. Enumerable.Range(0, states).Select(i => 1.01 * drift.Where((_, k) => k % states == i).Max(Math.Abs))];
    }

    public Matrix<double> A { get; }

    public Matrix<double> B { get; }

    public double[] Start { get; }

    /// <summary>The largest magnitude allowed for each state.</summary>
    public double[] Limits { get; }

    /// <summary>The states after each step, for inputs that are numbered through the steps.</summary>
    public double[] Trajectory(double[] start, Func<int, double> input)
    {
        List<double> states = [];
        for (int step = 0; step < _steps; step++)
        {
            double[] now = start;
            start = [.. Enumerable.Range(0, now.Length).Select(i =>
                now.Select((state, j) => A[i, j] * state).Sum()
                + Enumerable.Range(0, B.Columns).Sum(j => B[i, j] * input(step * B.Columns + j)))];
            states.AddRange(start);
        }

        return [.. states];
    }
}
