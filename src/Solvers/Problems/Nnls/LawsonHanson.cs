using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Lawson and Hanson's active-set method, with bounds, penalties and a kept sum, in double. It never forms AᵀA, so it
/// sees twice the digits that the cores do, and takes about ten times as long.
/// </summary>
internal sealed class LawsonHanson<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<double> _kernels;
    private readonly BoxProblem<T> _problem;
    private readonly DesignInDouble<T> _design;
    private readonly QrIterate<T> _point;
    private readonly SupportQr<T> _support;

    // For each row: the residual beyond the support, the one at the support's minimum, and the squares of its terms.
    private readonly double[] _remainder, _residual, _squares;

    // For each variable: the move to make, and how steeply it would descend by rising (above 0) or falling.
    private readonly double[] _step, _descent;
    private readonly bool[] _isSkipped;

    // For each member: the Newton step, and R⁻ᵀ times the slopes of the L1 penalty.
    private readonly double[] _newton, _costs;

    public LawsonHanson(
        DesignMatrix<T> design, BoxProblem<T> problem, PenaltyTerms<T> terms, NnlsOptions options)
    {
        (_kernels, _problem) = (KernelSet.For<double>(options.InstructionSet).Backend, problem);
        (_design, _point) = (new(_kernels, design, options.L2 > 0), new(problem, terms));
        (int rows, int n, int capacity) = (_design.Rows, problem.Size, design.MaxQrColumns);
        _support = new(_kernels, _design, problem, capacity);
        (_remainder, _residual, _squares) = (new double[rows], new double[rows], new double[rows]);
        (_step, _descent, _isSkipped) = (new double[n], new double[n], new bool[n]);
        (_newton, _costs) = (new double[capacity], new double[capacity]);
    }

    /// <summary>The relative error of the sums that the finish forms.</summary>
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
        InnerStatus? inner = Factor(_problem.KeepsSum ? ChooseEliminated(among: -1) : -1, budget);
        bool isRefining = false;

        for (long round = 0, entrant = -1; inner is null && round < MaxQrRounds(_problem.Size); round++)
        {
            if (budget.LimitReached is not null)
            {
                inner = InnerStatus.LimitReached;
                break;
            }

            budget.Steps++;
            FindStep(b);
            double before = _kernels.MaxMagnitude(_point.X), entered = entrant < 0 ? 0 : _point.X[entrant];
            int blocker = _point.Move(_step, length: 1);
            if (entrant >= 0 && blocker == entrant && _point.X[entrant] == entered)
            {
                _isSkipped[blocker] = true;
            }
            else if (entrant >= 0)
            {
                Array.Clear(_isSkipped);
            }

            // A step from far out leaves a rounding error of its own size, which the next one removes.
            (inner, entrant) = blocker >= 0 ? (Release(blocker, -1, budget), -1)
                : before > MinShrinkageToRefine * _kernels.MaxMagnitude(_point.X) && !isRefining ? (null, -1)
                : Enter(budget);
            isRefining = blocker < 0 && entrant < 0;
        }

        _point.Store();
        return inner ?? InnerStatus.NoProgress;
    }

    /// <summary>Factors the free variables. Those that add nothing go back toward zero, which keeps x small.</summary>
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
    /// A free variable if there is one, and else the given one. The greatest weight has the smallest column in the
    /// caller's units, which hides least of the others.
    /// </summary>
    private int ChooseEliminated(int among)
    {
        (int best, int highest) = (-1, -1);
        for (int j = 0; j < _problem.Size; j++)
        {
            int rank = _point.IsFree(j) ? 3 : j == among ? 2 : _point.IsFixed(j) ? 0 : 1;
            bool isBetter = rank > highest || (rank == highest && _problem.Units[j] > _problem.Units[best]);
            (best, highest) = isBetter ? (j, rank) : (best, highest);
        }

        return best;
    }

    /// <summary>Takes a variable that has reached a bound out of the support.</summary>
    private InnerStatus? Release(int blocker, int successor, Budget budget)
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

    /// <summary>Finds the step to the minimum over the support, from a fresh residual.</summary>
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

        ReadOnlySpan<int> members = _support.Variables;
        Span<double> newton = _newton.AsSpan(0, members.Length), costs = _costs.AsSpan(0, members.Length);
        _support.Qr.Orthogonalize(_remainder, newton);
        _remainder.CopyTo(_residual);
        if (_point.HasL1)
        {
            for (int k = 0; k < members.Length; k++)
            {
                costs[k] = ReducedCost(members[k]);
            }

            _support.Qr.SolveTransposed(costs);
            _support.Qr.AddCombination(costs, _residual);
            _kernels.AddScaled(-1, costs, newton);
        }

        _support.Qr.Solve(newton);
        Array.Clear(_step);
        for (int k = 0; k < members.Length; k++)
        {
            AddToStep(members[k], newton[k]);
        }
    }

    /// <summary>At the minimum over the support, lets in the steepest variable whose gain is beyond rounding.</summary>
    [MethodImpl(Compile.Hot)]
    private (InnerStatus? Finding, int Entrant) Enter(Budget budget)
    {
        double residual = Math.Sqrt(_kernels.Dot(_remainder, _remainder));
        if (!_point.HasL1 && residual <= Rounding * _support.Qr.ExpectedRemainder(_squares))
        {
            return (InnerStatus.ToleranceMet, -1);
        }

        MeasureDescent();
        for (double most; (most = _kernels.MaxMagnitude(_descent)) > 0;)
        {
            if (budget.Interrupted is not null)
            {
                return (InnerStatus.LimitReached, -1);
            }

            int j = _descent.AsSpan().IndexOfAny(most, -most), direction = Math.Sign(_descent[j]);
            _descent[j] = 0;
            _point.SetSign(j, direction);
            double distance = _support.DistanceFromSpan(j);
            if (!Descends(j, direction, isDependent: distance == 0))
            {
                continue;
            }

            if (distance == 0)
            {
                return (Exchange(j, direction, budget), -1);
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
    private void MeasureDescent()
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
    /// Whether the variable just examined descends beyond rounding, when the members make up for it as best they can.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Descends(int j, int direction, bool isDependent)
    {
        ReadOnlySpan<int> members = _support.Variables;
        ReadOnlySpan<double> column = _support.Remainder;
        double slope = ReducedCost(j), costs = Math.Abs(_point.Cost(j)), squares = 0;
        for (int k = 0; k < members.Length; k++)
        {
            slope -= _support.Combination[k] * ReducedCost(members[k]);
            costs += Math.Abs(_support.Combination[k] * _point.Cost(members[k]));
        }

        for (int i = 0; i < column.Length && !isDependent; i++)
        {
            slope -= column[i] * _remainder[i];
            squares += column[i] * column[i] * _squares[i];
        }

        return -slope * direction > Rounding * Math.Sqrt(squares) + 8 * Numbers.Epsilon<T>() * costs;
    }

    /// <summary>
    /// Trades members for a variable that gives the same fit at a lower penalty, until one of them reaches a bound.
    /// </summary>
    private InnerStatus? Exchange(int j, int direction, Budget budget)
    {
        Array.Clear(_step);
        AddToStep(j, direction);
        for (int k = 0; k < _support.Variables.Length; k++)
        {
            AddToStep(_support.Variables[k], -direction * _support.Combination[k]);
        }

        int blocker = _point.Move(_step, double.PositiveInfinity);
        InnerStatus? inner = blocker < 0 ? InnerStatus.NoProgress : Release(blocker, j, budget);
        if (inner is null && blocker != j && !_support.Contains(j) && !_support.Qr.IsFull
            && _support.DistanceFromSpan(j) > 0)
        {
            _support.Add(j);
        }

        return inner;
    }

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
