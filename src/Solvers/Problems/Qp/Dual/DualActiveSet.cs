using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The route for many inequalities. The dual of a strictly convex QP is an NQP in the multipliers, of which at most n
/// are not zero, so an active-set method on it needs only n×n factors, however many rows there are. If Q is singular,
/// each iteration solves a proximal subproblem (Arnström, Bemporad and Axehill, 2022).
/// </summary>
internal sealed class DualActiveSet : IMethod<DenseOperator<double>>
{
    /// <summary>The point has settled once an iteration moves it by less than this fraction.</summary>
    private const double Settled = 1e-7;

    /// <summary>A Newton step needs no second one if its relative error is below this.</summary>
    private const double Exact = 1e-9;

    /// <summary>A step leaves an error of up to this share of its length in the value of a constraint.</summary>
    private const double StepRounding = 2e-14;

    /// <summary>After each run of this many iterations the proximal term is weakened.</summary>
    private const int Patience = 5;

    /// <summary>By then the proximal term has been weakened as far as it can be, several times over.</summary>
    private const int MostIterations = 60;

    /// <summary>
    /// The method gives up after this many iterations that gain nothing, or follow a ray that the check does not
    /// accept.
    /// </summary>
    private const int MostIdleIterations = 6;

    /// <summary>
    /// A point that has drifted far out along a ray is brought back to this many times the typical size.
    /// </summary>
    private const double Near = 10;

    /// <summary>
    /// A line search follows this many steep steps on one active set. The first still corrects errors across the flat
    /// directions, which a search would magnify.
    /// </summary>
    private const int DescentsBeforeSearch = 2;

    private readonly TerminationCheck _check;
    private readonly Backend<double> _kernels;
    private readonly DenseProblem _problem;
    private readonly ActiveSet _set;
    private readonly Pricing _pricing;
    private readonly LineSearch _search;
    private readonly ProximalTerm _proximal;
    private readonly double[] _point, _direction;

    /// <summary>
    /// The constraints that look violated only by rounding, and those whose contradiction was no proof.
    /// </summary>
    private readonly bool[] _isExcused, _isRefuted;

    private bool _isFirst, _isResumed, _hasShrunk;
    private DataSizes _sizes;
    private double _lastMove;
    private int _iterations, _descents, _idle;

    public DualActiveSet(TerminationCheck check, QpOptions options)
    {
        (int n, int m) = (check.Variables, check.Rows);
        _check = check;
        _kernels = check.Kernels;
        _problem = new DenseProblem(_kernels, n, m);
        var basis = new ActiveBasis(_kernels, n, options.WorkerCount);
        _set = new ActiveSet(_kernels, _problem, basis, check.Accuracy);
        _pricing = new Pricing(_kernels, _problem);
        _search = new LineSearch(_kernels, _problem);
        _proximal = new ProximalTerm(_problem, basis, check);
        (_point, _direction) = (new double[n + m], new double[n + m]);
        (_isExcused, _isRefuted) = (new bool[n + m], new bool[n + m]);
    }

    public QpMethod Name => QpMethod.DualActiveSet;

    public (double Objective, double Error)? Estimate => null;

    /// <summary>The bytes of its matrices: A, Q and four factors.</summary>
    public static double Bytes(int variables, int rows) => sizeof(double) * (5.0 * variables + rows) * variables;

    public void SetMatrices(DenseOperator<double> q, DenseOperator<double> a)
    {
        _problem.SetMatrices(q.View, a.View, _check.Scaling);
        _proximal.Reset();
    }

    [MethodImpl(Compile.Hot)]
    public Outcome Start(in QpData<DenseOperator<double>> data, Iterate point, Warmth warmth)
    {
        Scaled.Load(_kernels, data.Vectors, _problem.Units, _problem.Cost, _problem.Lower, _problem.Upper);
        _isResumed = warmth == Warmth.Resumed;
        _isFirst = !_isResumed;
        _hasShrunk = false;
        _lastMove = double.PositiveInfinity;
        (_iterations, _descents, _idle) = (0, 0, 0);
        Array.Clear(_isRefuted);
        _kernels.Divide(point.Point, _problem.Units, _point);
        if (!_isResumed || _proximal.IsInUse)
        {
            _sizes = _check.Kkt.SizesOf(data.Vectors);
            _sizes.ForgetFarEntries(point, data.Vectors, _problem.Units, _check.Accuracy.Far);
        }

        _kernels.Divide(point.X, _problem.Units.AsSpan(0, _problem.Variables), _set.X);
        if (_isResumed)
        {
            DropUnlimited();
            return Outcome.Underway;
        }

        if (!_proximal.Start(_sizes.Stiffness))
        {
            return Outcome.CurvesDown;
        }

        AssumeActive(warmth == Warmth.Warm);
        return Outcome.Underway;
    }

    [MethodImpl(Compile.Hot)]
    public Outcome Advance(in QpData<DenseOperator<double>> data, Iterate point, Budget budget)
    {
        Span<double> move = _direction.AsSpan(0, _problem.Variables);
        bool isShifted = _proximal.IsInUse;
        if (_descents == DescentsBeforeSearch)
        {
            _descents = 0;
            double length = _search.Length(_set.X, move, _set.Held, _proximal.Shift);
            _idle += double.IsFinite(length) ? 0 : 1;
            _kernels.AddScaled(double.IsFinite(length) ? length : 0, move, _set.X);
        }

        if (_iterations > 0 && _iterations % Patience == 0 && isShifted && _idle == 0 && !Weaken())
        {
            return Outcome.CurvesDown;
        }

        long first = budget.Steps;
        Array.Clear(_direction);
        Array.Clear(_set.Step);
        _set.Settle(budget, isShifted, _proximal.IsIllConditioned);
        if (_isFirst)
        {
            _isFirst = false;
            return Outcome.Underway;
        }

        int contradicted = EnterViolated(StepRounding * _set.LongestCorrection, budget);
        _set.Step.CopyTo(move);
        if (contradicted >= 0)
        {
            _set.Contradiction(contradicted, _direction);
            _isRefuted[contradicted] = true;
            move.Clear();
        }

        double moved = Numbers.Ratio(_kernels.MaxMagnitude(move), _kernels.MaxMagnitude(_set.X));
        bool isSettling = moved > Math.Max(Settled, _check.Accuracy.Rounding) && moved < 0.5 * _lastMove;
        bool isSteep = isShifted && _set.IsBeyondRounding(move, _proximal.Shift);
        _descents = isSteep && budget.Steps == first && _iterations > 0 ? _descents + 1 : 0;
        _idle += isSteep || isSettling || contradicted >= 0 ? 0 : 1;
        _lastMove = moved;
        bool isFar = isShifted && !_hasShrunk && _kernels.MaxMagnitude(_set.X) > _check.Accuracy.Far * _sizes.Point;
        if (isFar && contradicted < 0 && (!isSteep || _idle >= 2))
        {
            _hasShrunk = true;
            (_descents, _idle) = (0, 0);
            _kernels.Scale(Near * _sizes.Point / _kernels.MaxMagnitude(_set.X), _set.X, _set.X);
            return Outcome.Underway;
        }

        // A re-solve changes few constraints, so with a well-conditioned Q its first round needs no refinement.
        bool isExact = _isResumed && _iterations == 0 && !isShifted
            && moved * Numbers.Epsilon<double>() < Exact * _proximal.LeastEigenvalue;
        return ++_iterations >= MostIterations || _idle >= MostIdleIterations ? Outcome.Exhausted
            : isExact ? Outcome.Candidate
            : _iterations == 1 && budget.Steps > first && contradicted < 0 ? Outcome.Underway
            : isFar ? Outcome.Diverging
            : isSteep || isSettling ? Outcome.Unsettled
            : Outcome.Candidate;
    }

    public void Propose(QpVectors vectors, Iterate point)
    {
        _set.Y.CopyTo(_point);
        _set.X.CopyTo(_point);
        Scaled.Store(_point, _direction, _set.Held, _problem.Units, vectors, point);
    }

    /// <summary>Weakens the proximal term, and keeps the active set. False if Q is not convex.</summary>
    private bool Weaken()
    {
        _set.Y.CopyTo(_point);
        for (int j = 0; j < _problem.Variables; j++)
        {
            _point[j] = _set.Held[j] == 0 ? _set.X[j] : _problem.Limit(j, _set.Held[j]);
        }

        bool isConvex = _proximal.Weaken(_set.IsUnbalanced, _set.Held);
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
            int side =
                WarmStart.SideOf(_point[k], _problem.Lower[k], _problem.Upper[k], isRow: k >= _problem.Variables);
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
    private int EnterViolated(double tolerance, Budget budget)
    {
        _pricing.Clear();
        Array.Clear(_isExcused);

        // In exact arithmetic no active set comes twice. The count only ends a cycle that rounding sustains.
        long last = budget.Steps + 100 + 10L * _point.Length;
        for (int k; budget.Steps < last && budget.Interrupted is null;)
        {
            if ((k = _pricing.Next(_set.X, _set.Held, _isExcused, tolerance)) < 0)
            {
                break;
            }

            ActiveSet.Entry entry = _set.Enter(k, _isRefuted[k], budget);
            if (entry == ActiveSet.Entry.Contradicted)
            {
                return k;
            }

            _isExcused[k] = entry == ActiveSet.Entry.Implied;
        }

        return -1;
    }
}
