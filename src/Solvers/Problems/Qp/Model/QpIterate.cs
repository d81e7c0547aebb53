using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>
/// What a method proposes, in the caller's units: a point, its multipliers, and the last step of each. If the problem
/// has no answer, those steps tend to a certificate.
/// </summary>
internal sealed class QpIterate(int variables, int rows)
{
    /// <summary>x and then y.</summary>
    public double[] Point { get; } = new double[variables + rows];

    public double[] Step { get; } = new double[variables + rows];

    public Span<double> X => Point.AsSpan(0, variables);

    public Span<double> Y => Point.AsSpan(variables);

    public Span<double> StepX => Step.AsSpan(0, variables);

    public Span<double> StepY => Step.AsSpan(variables);

    /// <summary>
    /// Sets the entries of a start that are ratio beyond the typical sizes to zero. Where the answer is not unique a
    /// method stays near its start, and the rounding of such entries would excuse a wrong answer.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void ZeroOutlyingEntries(TypicalSizes sizes, QpVectors vectors, ReadOnlySpan<double> units, double ratio)
    {
        for (int k = 0, n = variables; k < units.Length; k++)
        {
            if (Math.Abs(Point[k]) > ratio * (k < n ? sizes.Point : sizes.Gradient) * units[k])
            {
                Point[k] = k < n ? Numbers.Clamp(0, vectors.Lower[k], vectors.Upper[k]) : 0;
            }
        }
    }

    /// <summary>Moves x within the bounds, and keeps the multipliers whose signs the rows allow.</summary>
    [MethodImpl(Compile.Hot)]
    public void Project(QpVectors vectors)
    {
        Span<double> point = Point, lower = vectors.Lower, upper = vectors.Upper;
        for (int j = 0; j < variables; j++)
        {
            point[j] = Numbers.Clamp(point[j], lower[j], upper[j]);
        }

        for (int k = variables; k < point.Length; k++)
        {
            if (point[k] != 0 && double.IsInfinity(vectors.LimitAhead(k, point[k])))
            {
                point[k] = 0;
            }
        }
    }
}
