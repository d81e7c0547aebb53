using Hpc.Solvers.Constrained;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Dual;

/// <summary>
/// The route for many inequalities. The dual of a strictly convex QP is an NQP in the multipliers, of which at most n
/// are not zero, so an active-set method on it needs only n×n factors, however many rows there are. If Q is singular,
/// each iteration solves a proximal subproblem (Arnström, Bemporad and Axehill, 2022).
/// </summary>
internal sealed class DualActiveSet<T> : IMethod<T, DenseOperator<T>>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Q is taken as it is if its least eigenvalue, on a unit diagonal, is above this.</summary>
    private const double LeastEigenvalue = 1e-14;

    /// <summary>Below this least eigenvalue, a plain gradient would leave x with under six digits.</summary>
    private const double IllConditioned = 1e-10;

    /// <summary>The weakest proximal term over the stiffness, at which the factor still has a few digits.</summary>
    private const double LeastProximity = 1e-13;

    /// <summary>The point has settled once an iteration moves it by less than this fraction.</summary>
    private const double Settled = 1e-7;

    /// <summary>A Newton step needs no second one if its relative error is below this.</summary>
    private const double Exact = 1e-9;

    /// <summary>
    /// After each run of this many iterations the proximal term is weakened, and after four it gives up.
    /// </summary>
    private const int Patience = 10;

    /// <summary>The first proximal term. Less loses more digits, and more needs more iterations.</summary>
    private static readonly double Proximity = Numbers.Pick<T>(1e-8, 1e-5);

    /// <summary>Equal to no pair of shifts, so that any is factored afresh.</summary>
    private static readonly (double, double) Unfactored = (double.NaN, double.NaN);

    private readonly Backend<T> _own;
    private readonly Backend<double> _kernels;
    private readonly Equilibration<T> _units;
    private readonly DenseProblem _problem;
    private readonly ActiveBasis _basis;
    private readonly ActiveSet _set;
    private readonly Pricing _pricing;
    private readonly double _negligible;
    private readonly double[] _shift, _point, _direction;

    /// <summary>The constraints that look violated only by rounding.</summary>
    private readonly bool[] _excused;

    private bool _isDefinite, _isFirst, _isResumed;
    private (double Proximity, double LeastShift) _factored;
    private double _stiffness, _lastMove, _leastEigenvalue;
    private int _iterations;

    public DualActiveSet(Backend<T> kernels, Assessment<T> assessment, QpOptions options)
    {
        (int n, int m) = (assessment.Gradient.Length, assessment.Activity.Length);
        (_own, _kernels, _units) = (kernels, KernelSet.For<double>(options.InstructionSet).Backend, assessment.Units);
        _negligible = assessment.Negligible;
        (_problem, _basis) = (new DenseProblem(_kernels, n, m), new ActiveBasis(_kernels, n, options.WorkerCount));
        (_set, _pricing) = (new ActiveSet(_kernels, _problem, _basis, _negligible), new Pricing(_kernels, _problem));
        (_shift, _point, _direction, _excused) = (new double[n], new double[n + m], new double[n + m], new bool[n + m]);
    }

    public QpMethod Name => QpMethod.DualActiveSet;

    public (double Objective, double Error)? Estimate => null;

    /// <summary>The bytes of its matrices: A, Q and four factors.</summary>
    public static double Bytes(int variables, int rows) => sizeof(double) * (5.0 * variables + rows) * variables;

    public void SetMatrices(DenseOperator<T> q, DenseOperator<T> a)
    {
        _problem.SetMatrices(_own, q.View, a.View, _units);
        Array.Clear(_shift);
        _leastEigenvalue = _basis.Factor(_problem.Q, _shift);
        _isDefinite = _leastEigenvalue > 64 * Numbers.Epsilon<T>();
        _factored = _isDefinite ? (0, 0) : Unfactored;
    }

    [MethodImpl(Compile.Hot)]
    public Outcome Start(in QpData<T, DenseOperator<T>> data, in DataSizes sizes, Iterate<T> point, Warmth warmth)
    {
        Scaled.Load(data.Terms, _problem.Units, _problem.Cost, _problem.Lower, _problem.Upper);

        // A resumed solve has its multipliers already.
        Scaled.Load(point, _problem.Units.AsSpan(0, warmth == Warmth.Resumed ? _shift.Length : _point.Length), _point);
        _point.AsSpan(0, _shift.Length).CopyTo(_set.X);
        (_iterations, _lastMove, _isFirst) = (0, double.PositiveInfinity, warmth != Warmth.Resumed);
        (_stiffness, _isResumed) = (sizes.Stiffness, warmth == Warmth.Resumed);
        if (warmth == Warmth.Resumed)
        {
            DropUnlimited();
            return Outcome.Underway;
        }

        bool isShifted = !_isDefinite || _units.Curvature < Proximity * sizes.Stiffness;
        if (!Factor(isShifted ? Proximity : 0, _stiffness))
        {
            return Outcome.CurvesDown;
        }

        AssumeActive(warmth == Warmth.Warm);
        return Outcome.Underway;
    }

    [MethodImpl(Compile.Hot)]
    public Outcome Advance(in QpData<T, DenseOperator<T>> data, Iterate<T> point, Budget budget)
    {
        if (_iterations > 0 && _iterations % Patience == 0 && _factored.Proximity > LeastProximity && !Weaken())
        {
            return Outcome.CurvesDown;
        }

        Span<double> move = _direction.AsSpan(0, _shift.Length);
        long first = budget.Steps;
        Array.Clear(_direction);
        _kernels.Scale(-1, _set.X, move);
        double reach = _kernels.MaxMagnitude(move);
        _set.Settle(budget, isIllConditioned: _factored.Proximity == 0 && _leastEigenvalue < IllConditioned);
        if (_isFirst)
        {
            _isFirst = false;
            return Outcome.Underway;
        }

        int contradicted = EnterViolated(Math.Max(reach, _kernels.MaxMagnitude(_set.X)), budget);
        _kernels.AddScaled(1, _set.X, move);
        double moved = Numbers.Ratio(_kernels.MaxMagnitude(move), _kernels.MaxMagnitude(_set.X));
        bool isSettling = moved > Settled && moved < 0.5 * _lastMove;
        if (contradicted >= 0)
        {
            _set.Contradiction(contradicted, _direction);
            move.Clear();
        }

        _lastMove = moved;

        // A re-solve changes few constraints, so with a well-conditioned Q its first round needs no refinement.
        bool isExact = _isResumed && _iterations == 0 && _factored.Proximity == 0
            && moved * Numbers.Epsilon<double>() < Exact * _leastEigenvalue;
        return ++_iterations >= 4 * Patience ? Outcome.Exhausted
            : isExact ? Outcome.Candidate
            : _iterations == 1 && budget.Steps > first && contradicted < 0 ? Outcome.Underway
            : isSettling ? Outcome.Unsettled
            : Outcome.Candidate;
    }

    public void Propose(in QpTerms<T> terms, Iterate<T> point)
    {
        _set.Y.CopyTo(_point);
        _set.X.CopyTo(_point);
        Scaled.Store(_point, _direction, _set.Held, _problem.Units, terms, point);
    }

    /// <summary>
    /// Factors Q with a proximal term, and with more of its own diagonal if it needs that. False if it needs too much.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool Factor(double proximity, double stiffness)
    {
        (double, double) wanted = (proximity, proximity * stiffness);
        for (double share = 16 * proximity; wanted != _factored; share = Math.Min(16 * share, Judge<T>.CurvatureLimit))
        {
            for (int j = 0; j < _shift.Length; j++)
            {
                _shift[j] = Math.Max(share * _problem.Q[j, j], proximity * stiffness);
            }

            bool isLast = share >= Judge<T>.CurvatureLimit || proximity == 0;
            bool isDefinite = _basis.Factor(_problem.Q, _shift) > (isLast ? 0 : LeastEigenvalue);
            _factored = isDefinite ? wanted : Unfactored;
            if (isLast)
            {
                return isDefinite;
            }
        }

        return true;
    }

    /// <summary>
    /// Factors again with a weaker proximal term, which hurries x over flat ground, and keeps the active set.
    /// </summary>
    private bool Weaken()
    {
        _set.Y.CopyTo(_point);
        for (int j = 0; j < _shift.Length; j++)
        {
            _point[j] = _set.Held[j] == 0 ? _set.X[j] : _problem.Limit(j, _set.Held[j]);
        }

        bool isConvex = Factor(Math.Max(_factored.Proximity / 1000, LeastProximity), _stiffness);
        AssumeActive(isWarm: true);
        return isConvex;
    }

    /// <summary>Starts with the equalities, and with the limits that a warm start rests on.</summary>
    [MethodImpl(Compile.Hot)]
    private void AssumeActive(bool isWarm)
    {
        _set.Clear();
        for (int k = 0; k < _point.Length; k++)
        {
            if (_problem.IsEquality(k))
            {
                _set.Assume(k, 1);
            }
        }

        for (int k = 0; isWarm && k < _point.Length; k++)
        {
            int side = Scaled.SideOf(_point[k], _problem.Lower[k], _problem.Upper[k], isRow: k >= _shift.Length);
            if (side != 0 && !_problem.IsEquality(k))
            {
                _set.Assume(k, side);
            }
        }
    }

    /// <summary>Lets go of the members whose limits the caller has since taken away.</summary>
    private void DropUnlimited()
    {
        for (int position = _set.Members.Length - 1; position >= 0; position--)
        {
            int k = _set.Members[position];
            if (double.IsInfinity(_problem.Limit(k, _set.Held[k])))
            {
                _set.Drop(position);
            }
        }
    }

    /// <summary>Makes violated constraints active until there is none. Returns one that cannot hold, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    private int EnterViolated(double reach, Budget budget)
    {
        _pricing.Clear();
        Array.Clear(_excused);

        // In exact arithmetic no active set comes twice. The count only ends a cycle that rounding sustains.
        long last = budget.Steps + 100 + 10L * _point.Length;
        for (int k; budget.Steps < last && budget.Interrupted is null;)
        {
            if ((k = _pricing.Next(_set.X, _set.Held, _excused, _negligible * reach)) < 0)
            {
                break;
            }

            ActiveSet.Entry entry = _set.Enter(k, budget);
            if (entry == ActiveSet.Entry.Contradicted)
            {
                return k;
            }

            _excused[k] = entry == ActiveSet.Entry.Implied;
        }

        return -1;
    }
}
