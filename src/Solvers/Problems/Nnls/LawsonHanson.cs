using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Lawson and Hanson's active-set method on a QR factorisation, in double, extended to bounds, penalties and a sum
/// constraint. The support is their passive set. It never forms AᵀA, so it resolves twice the digits that the engines
/// do, and takes about ten times as long.
/// </summary>
internal sealed class LawsonHanson<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<double> _kernels;
    private readonly BoxProblem<T> _problem;
    private readonly DesignInDouble<T> _design;
    private readonly QrIterate<T> _point;
    private readonly SupportQr<T> _support;

    // For each row: the part of b − Ax orthogonal to the support's columns, the residual at the minimum over the
    // support (which differs under an L1 penalty), and the sum of the squares of its terms, which bounds rounding.
    private readonly double[] _remainder, _residual, _squares;

    // For each variable: the step, and the negative scaled gradient if it can move that way (their dual vector w).
    private readonly double[] _step, _descent;
    private readonly bool[] _isSkipped;

    // For each variable of the support: the Newton step, and R⁻ᵀ times the slopes of the L1 penalty.
    private readonly double[] _newton, _costs;

    public LawsonHanson(
        DesignMatrix<T> design, BoxProblem<T> problem, PenaltyTerms<T> terms, NnlsOptions options, bool mayHaveRidge)
    {
        _kernels = KernelSet.For<double>(options.InstructionSet).Backend;
        _problem = problem;
        _design = new(_kernels, design, options, mayHaveRidge);
        _point = new(problem, terms);
        (int rows, int n) = (_design.Rows, problem.Size);
        int capacity = Math.Max(design.QrShape(hasRidge: false).Columns, design.QrShape(mayHaveRidge).Columns);
        _support = new(_kernels, _design, problem, capacity);
        (_remainder, _residual, _squares) = (new double[rows], new double[rows], new double[rows]);
        _step = new double[n];
        _descent = new double[n];
        _isSkipped = new bool[n];
        (_newton, _costs) = (new double[capacity], new double[capacity]);
    }

    /// <summary>The relative error of the sums that the method forms.</summary>
    private static double Rounding => 2 * Numbers.Epsilon<double>();

    /// <summary>
    /// Solves from the problem's point. <see cref="InnerStatus.ToleranceMet"/> means that no column can lower the
    /// objective beyond rounding.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public InnerStatus Run(ReadOnlySpan<T> b, Budget budget)
    {
        _point.Load();
        Array.Clear(_isSkipped);
        InnerStatus? inner = Factor(_problem.KeepsSum ? ChooseEliminated(preferred: -1) : -1, budget);
        bool isRefining = false;

        for (long round = 0, entering = -1; inner is null && round < MaxQrRounds(_problem.Size); round++)
        {
            if (budget.LimitReached is not null)
            {
                inner = InnerStatus.LimitReached;
                break;
            }

            budget.Steps++;
            FindStep(b);
            double before = _kernels.MaxMagnitude(_point.X), enteredAt = entering < 0 ? 0 : _point.X[entering];
            int blocker = _point.Move(_step, length: 1);

            // An entering variable that blocks its own step at once is skipped until another has made progress.
            if (entering >= 0 && blocker == entering && _point.X[entering] == enteredAt)
            {
                _isSkipped[blocker] = true;
            }
            else if (entering >= 0)
            {
                Array.Clear(_isSkipped);
            }

            // Lawson and Hanson's inner loop drops the blocking variable, and their outer loop adds a variable. Between
            // the two, a step that shrank x greatly is refined once.
            (inner, entering) = blocker >= 0 ? (DropBlocker(blocker, -1, budget), -1)
                : before > MinShrinkageToRefine * _kernels.MaxMagnitude(_point.X) && !isRefining ? (null, -1)
                : Enter(budget);
            isRefining = blocker < 0 && entering < 0;
        }

        _point.Store();
        return inner ?? InnerStatus.NoProgress;
    }

    /// <summary>
    /// Factors the columns of the free variables. Those that are dependent go toward zero, which keeps x small.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private InnerStatus? Factor(int eliminated, Budget budget)
    {
        _support.Clear(eliminated);
        for (int j = 0; j < _problem.Size; j++)
        {
            if (j == eliminated || !_point.IsFree(j))
            {
                continue;
            }

            if (budget.Interrupted is not null)
            {
                return InnerStatus.LimitReached;
            }

            if (!_support.Qr.IsFull && _support.DistanceFromSpan(j) > 0)
            {
                _support.Add(j);
            }
            else if (!_problem.KeepsSum)
            {
                _point.MoveTowardZero(j);
            }
        }

        return null;
    }

    /// <summary>
    /// Chooses the variable that the sum constraint eliminates: a free one if possible, and else the preferred one.
    /// Ties go to the largest weight. Its column is the smallest in the caller's units, so it perturbs the others
    /// least.
    /// </summary>
    private int ChooseEliminated(int preferred)
    {
        (int best, int highest) = (-1, -1);
        for (int j = 0; j < _problem.Size; j++)
        {
            int rank = _point.IsFree(j) ? 3 : j == preferred ? 2 : _point.IsFixed(j) ? 0 : 1;
            bool isBetter = rank > highest || (rank == highest && _problem.Units[j] > _problem.Units[best]);
            (best, highest) = isBetter ? (j, rank) : (best, highest);
        }

        return best;
    }

    /// <summary>Takes a variable that has reached a bound out of the support.</summary>
    private InnerStatus? DropBlocker(int blocker, int successor, Budget budget)
    {
        if (blocker == _support.Eliminated)
        {
            successor = _support.Variables.IsEmpty || successor >= 0 ? successor : _support.Variables[^1];
            return Factor(ChooseEliminated(successor), budget);
        }

        if (_support.Contains(blocker))
        {
            _support.Remove(blocker);
        }

        return null;
    }

    /// <summary>Solves the least-squares problem over the support for the step, from a fresh residual.</summary>
    [MethodImpl(Compile.Hot)]
    private void FindStep(ReadOnlySpan<T> b)
    {
        Array.Clear(_remainder);
        _kernels.AsDoubles(b, _remainder).CopyTo(_remainder);
        _kernels.Hadamard(_remainder, _remainder, _squares);
        for (int j = 0; j < _problem.Size; j++)
        {
            if (_point.X[j] != 0)
            {
                _design.Add(j, -_point.X[j], _remainder, _squares);
            }
        }

        ReadOnlySpan<int> free = _support.Variables;
        Span<double> newton = _newton.AsSpan(0, free.Length), costs = _costs.AsSpan(0, free.Length);
        _support.Qr.Orthogonalize(_remainder, newton);
        _remainder.CopyTo(_residual);
        if (_point.HasL1)
        {
            for (int k = 0; k < free.Length; k++)
            {
                costs[k] = ReducedCost(free[k]);
            }

            _support.Qr.SolveTransposed(costs);
            _support.Qr.AddCombination(costs, _residual);
            _kernels.AddScaled(-1, costs, newton);
        }

        _support.Qr.Solve(newton);
        Array.Clear(_step);
        for (int k = 0; k < free.Length; k++)
        {
            AddToStep(free[k], newton[k]);
        }
    }

    /// <summary>
    /// At the minimum over the support, adds the variable with the largest scaled gradient whose descent is beyond
    /// rounding. If there is none, the point is optimal.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (InnerStatus? Status, int Entering) Enter(Budget budget)
    {
        double residual = Math.Sqrt(_kernels.Dot(_remainder, _remainder));
        if (!_point.HasL1 && residual <= Rounding * _support.Qr.ExpectedRemainder(_squares))
        {
            return (InnerStatus.ToleranceMet, -1);
        }

        ComputeDescentRates();
        for (double largest; (largest = _kernels.MaxMagnitude(_descent)) > 0;)
        {
            if (budget.Interrupted is not null)
            {
                return (InnerStatus.LimitReached, -1);
            }

            int j = _descent.AsSpan().IndexOfAny(largest, -largest), direction = Math.Sign(_descent[j]);
            _descent[j] = 0;
            _point.SetSign(j, direction);
            double distance = _support.DistanceFromSpan(j);
            if (!Descends(j, direction, isDependent: distance == 0))
            {
                continue;
            }

            if (distance == 0)
            {
                return (Pivot(j, direction, budget), -1);
            }

            if (_support.Qr.IsFull)
            {
                return (InnerStatus.NoProgress, -1);
            }

            _support.Add(j);
            return (null, j);
        }

        return (double.IsFinite(residual) ? InnerStatus.ToleranceMet : InnerStatus.NoProgress, -1);
    }

    [MethodImpl(Compile.Hot)]
    private void ComputeDescentRates()
    {
        double eliminated = _support.Eliminated < 0 ? 0 : _design.Dot(_support.Eliminated, _residual);
        Array.Clear(_descent);
        for (int j = 0; j < _problem.Size; j++)
        {
            if (_support.Contains(j) || _isSkipped[j])
            {
                continue;
            }

            double fit = _design.Dot(j, _residual) + _support.EliminatedChange(j) * eliminated;
            for (int direction = -1; direction <= 1; direction += 2)
            {
                _point.SetSign(j, direction);
                double descent = (fit - ReducedCost(j)) * _problem.Scale[j].ToDouble();
                _descent[j] =
                    descent * direction > 0 && _point.Limit(j, direction) != _point.X[j] ? descent : _descent[j];
            }
        }
    }

    /// <summary>
    /// Whether the reduced gradient of the variable just examined gives descent beyond rounding. That is the slope when
    /// the support moves too, so as to cancel the part of its column that is in their span.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Descends(int j, int direction, bool isDependent)
    {
        ReadOnlySpan<int> free = _support.Variables;
        ReadOnlySpan<double> column = _support.Remainder;
        double slope = ReducedCost(j), costs = Math.Abs(_point.Cost(j)), squares = 0;
        for (int k = 0; k < free.Length; k++)
        {
            slope -= _support.Combination[k] * ReducedCost(free[k]);
            costs += Math.Abs(_support.Combination[k] * _point.Cost(free[k]));
        }

        for (int i = 0; i < column.Length && !isDependent; i++)
        {
            slope -= column[i] * _remainder[i];
            squares += column[i] * column[i] * _squares[i];
        }

        return -slope * direction > Rounding * Math.Sqrt(squares) + 8 * Numbers.Epsilon<T>() * costs;
    }

    /// <summary>
    /// A simplex-like pivot for a dependent column: moves along the null direction, which keeps Ax and lowers the
    /// penalty, until a variable reaches a bound.
    /// </summary>
    private InnerStatus? Pivot(int j, int direction, Budget budget)
    {
        Array.Clear(_step);
        AddToStep(j, direction);
        for (int k = 0; k < _support.Variables.Length; k++)
        {
            AddToStep(_support.Variables[k], -direction * _support.Combination[k]);
        }

        int blocker = _point.Move(_step, double.PositiveInfinity);
        InnerStatus? inner = blocker < 0 ? InnerStatus.NoProgress : DropBlocker(blocker, j, budget);
        if (inner is null && blocker != j && !_support.Contains(j) && !_support.Qr.IsFull
            && _support.DistanceFromSpan(j) > 0)
        {
            _support.Add(j);
        }

        return inner;
    }

    /// <summary>The slope of the L1 penalty in variable j, with the change of any eliminated variable.</summary>
    private double ReducedCost(int j) =>
        _point.Cost(j)
            + (_support.Eliminated < 0 ? 0 : _support.EliminatedChange(j) * _point.Cost(_support.Eliminated));

    private void AddToStep(int j, double move)
    {
        _step[j] += move;
        if (_support.Eliminated >= 0)
        {
            _step[_support.Eliminated] += _support.EliminatedChange(j) * move;
        }
    }
}
