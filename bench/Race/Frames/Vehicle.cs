namespace Hpc.Bench.Race;

/// <summary>
/// Model predictive control of a car on a winding road, as a kinematic bicycle in the road's coordinates. The model is
/// linearised again in each frame, along the last plan. Parked cars narrow the lane, whose edges are soft limits.
/// </summary>
/// <remarks>
/// Each stage has seven variables: the acceleration and the steering rate; the offset, heading, speed and steering
/// angle that they lead to; and the slack of the lane. Its rows are the four of the model and the two edges.
/// </remarks>
internal static class Vehicle
{
    private const int Stages = 20, Inputs = 2, States = 4, Width = 7, Height = 6;
    private const int Offset = 0, Heading = 1, Speed = 2, Steering = 3;
    private const double Step = 0.1, Wheelbase = 2.7, SlackPrice = 1000, Infinity = double.PositiveInfinity;

    private static readonly double[] Lower = [-4, -0.4, -Infinity, -Infinity, 0, -0.5, 0];
    private static readonly double[] Upper = [2, 0.4, Infinity, Infinity, 20, 0.5, Infinity];

    /// <param name="frames">How far to drive.</param>
    /// <param name="slackWeight">The curvature of the slack's penalty, beside its slope.</param>
    public static ControlLoop Drive(int frames, double slackWeight = 100)
    {
        (var random, double position) = (new Random(1), 0.0);
        double[] weights = [0.5, 5, 2, 10, 1, 1, slackWeight], state = [0, 0, 10, 0];
        double[][] plan = [.. Enumerable.Repeat(state, Stages)];
        List<GeneralQp> problems = [];
        while (problems.Count < frames)
        {
            problems.Add(Linearize([state, .. plan[1..]], position, weights));
            double[] x = problems[^1].Solve().X;
            plan = [.. x.Chunk(Width).Select(stage => stage[Inputs..(Inputs + States)])];
            double[] noise = Problems<double>.NormalVector(States, random);
            state = Advance(state, x[..Inputs], position);
            state = [state[0] + 0.01 * noise[0], state[1] + 0.002 * noise[1], state[2] + 0.02 * noise[2], state[3]];
            position += Step * state[Speed];
        }

        return new("Vehicle", [.. problems], HasNewMatrices: true);
    }

    private static double[] Advance(double[] state, double[] input, double position)
    {
        double curvature = 0.03 * Math.Sin(position / 35) + 0.02 * Math.Sin(position / 13);
        return
        [
            state[Offset] + Step * state[Speed] * Math.Sin(state[Heading]),
            state[Heading] + Step * state[Speed] * (Math.Tan(state[Steering]) / Wheelbase - curvature),
            state[Speed] + Step * input[0],
            state[Steering] + Step * input[1],
        ];
    }

    /// <summary>Every 70 m a car stands on one side or the other.</summary>
    private static (double Right, double Left) Edges(double position) =>
        position % 70 is < 50 or > 60 ? (-1.5, 1.5) : position % 140 < 70 ? (0.9, 1.5) : (-1.5, -0.9);

    private static GeneralQp Linearize(double[][] path, double position, double[] weights)
    {
        (int Row, int Column)[] couplings =
            [(Offset, Heading), (Offset, Speed), (Heading, Speed), (Heading, Steering)];
        var a = new Entries(Stages * Height, Stages * Width);
        List<double> c = [], rowLower = [], rowUpper = [];
        foreach ((int stage, double[] around) in path.Index())
        {
            (int row, int column) = (stage * Height, stage * Width);
            double[] sides = Advance(around, [0, 0], position), next = [.. sides];
            foreach ((int i, int j) in couplings.Concat(Enumerable.Range(0, States).Select(i => (i, i))))
            {
                const double Nudge = 1e-6;
                double[] moved = [.. around.Select((value, k) => k == j ? value + Nudge : value)];
                double slope = (Advance(moved, [0, 0], position)[i] - next[i]) / Nudge;
                if (stage > 0)
                {
                    a.Add(row + i, column - Width + Inputs + j, -slope);
                    sides[i] -= slope * around[j];
                }
            }

            for (int i = 0; i < States; i++)
            {
                a.Add(row + i, column + Inputs + i, 1);
            }

            for (int k = 0; k < 2; k++)
            {
                a.Add(row + Speed + k, column + k, -Step);
                a.Add(row + States + k, column + Inputs + Offset, 1);
                a.Add(row + States + k, column + Width - 1, 1 - 2 * k);
            }

            position += Step * around[Speed];
            rowLower.AddRange([.. sides, Edges(position).Right, -Infinity]);
            rowUpper.AddRange([.. sides, Infinity, Edges(position).Left]);
            c.AddRange([0, 0, 0, 0, -weights[Inputs + Speed] * (position % 400 < 250 ? 16 : 8), 0, SlackPrice]);
        }

        return new(
            Entries.Diagonal(c.Count, j => weights[j % Width]), [.. c], a.ToMatrix(), [.. rowLower], [.. rowUpper],
            [.. c.Select((_, j) => Lower[j % Width])], [.. c.Select((_, j) => Upper[j % Width])]);
    }
}
