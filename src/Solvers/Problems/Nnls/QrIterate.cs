using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The iterate of <see cref="LawsonHanson{T}"/>, in double. Under an L1 penalty each variable is on one side of zero,
/// where the penalty is linear and zero is a bound.
/// </summary>
internal sealed class QrIterate<T>(BoxProblem<T> problem, PenaltyTerms<T> terms)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool[] _isNegative = new bool[problem.Size];

    public double[] X { get; } = new double[problem.Size];

    public bool HasL1 => terms.L1 > T.Zero;

    public void Load()
    {
        for (int j = 0; j < X.Length; j++)
        {
            X[j] = problem.X[j].ToDouble();
            SetSign(j, direction: 1);
        }
    }

    public void Store()
    {
        for (int j = 0; j < X.Length; j++)
        {
            problem.X[j] = Numbers.From<T>(X[j]);
        }
    }

    /// <summary>Puts a variable on the side that a move in some direction, 1 or −1, begins on.</summary>
    public void SetSign(int j, int direction) => _isNegative[j] = X[j] == 0 ? direction < 0 : X[j] < 0;

    /// <summary>The slope of the L1 penalty, on the variable's side.</summary>
    public double Cost(int j) => terms.L1.ToDouble() * problem.Units[j].ToDouble() * (_isNegative[j] ? -1 : 1);

    /// <summary>Where a move in some direction must stop, on the variable's side.</summary>
    public double Limit(int j, double direction) => direction > 0
        ? Math.Min(terms.Upper[j].ToDouble(), HasL1 && _isNegative[j] ? 0 : double.PositiveInfinity)
        : Math.Max(terms.Lower[j].ToDouble(), HasL1 && !_isNegative[j] ? 0 : double.NegativeInfinity);

    public bool IsFree(int j) => X[j] > Limit(j, -1) && X[j] < Limit(j, 1);

    public bool IsFixed(int j) => terms.Lower[j] == terms.Upper[j];

    /// <summary>Puts a variable as near to zero as its bounds allow.</summary>
    public void MoveTowardZero(int j) =>
        X[j] = Numbers.Clamp(T.Zero, terms.Lower[j], terms.Upper[j]).ToDouble();

    /// <summary>The ratio test and the step, up to some length. Returns the blocking variable, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    public int Move(ReadOnlySpan<double> step, double length)
    {
        int blocker = -1;
        for (int j = 0; j < X.Length; j++)
        {
            double room = step[j] == 0 ? length : (Limit(j, step[j]) - X[j]) / step[j];
            (length, blocker) = room < length ? (room, j) : (length, blocker);
        }

        for (int j = 0; j < X.Length && double.IsFinite(length); j++)
        {
            if (step[j] != 0)
            {
                double moved = Numbers.Clamp(X[j] + length * step[j], Limit(j, -1), Limit(j, 1));
                X[j] = j == blocker ? Limit(j, step[j]) : moved;
            }
        }

        return blocker;
    }
}
