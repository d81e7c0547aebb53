using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The route for many inequalities. The dual of a strictly convex QP is an NQP in the multipliers, of which at most n
/// are not zero, so an active-set method on it needs only n×n factors, however many rows there are. If Q is singular,
/// each iteration solves a proximal subproblem (Arnström, Bemporad and Axehill, 2022).
/// </summary>
internal sealed class DualActiveSet : IQpMethod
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
    private readonly ScaledDenseQp _problem;
    private readonly ActiveSet _set;
    private readonly Pricing _pricing;
    private readonly LineSearch _search;
    private readonly ProximalTerm _proximal;
    private readonly double[] _point, _direction;

    /// <summary>
    /// The constraints that look violated only by rounding, and those whose contradiction was no proof.
    /// </summary>
    private readonly bool[] _isRedundant, _wasInconclusive;

    private bool _isFirst, _isResumed, _wasScaledDown;
    private TypicalSizes _sizes;
    private double _lastMove;
    private int _iterations, _descents, _idle;

    public DualActiveSet(TerminationCheck check, QpOptions options)
    {
        (int n, int m) = (check.Variables, check.Rows);
        _check = check;
        _kernels = check.Kernels;
        _problem = new ScaledDenseQp(_kernels, n, m);
        var factors = new GoldfarbIdnaniFactors(_kernels, n, options.WorkerCount);
        _set = new ActiveSet(_kernels, _problem, factors, check.Accuracy);
        _pricing = new Pricing(_kernels, _problem);
        _search = new LineSearch(_kernels, _problem);
        _proximal = new ProximalTerm(_problem, factors, check);
        (_point, _direction) = (new double[n + m], new double[n + m]);
        (_isRedundant, _wasInconclusive) = (new bool[n + m], new bool[n + m]);
    }

    public QpMethod Name => QpMethod.DualActiveSet;

    public (double Objective, double Error)? Estimate => null;

    /// <summary>The bytes of its matrices: A, Q and four factors.</summary>
    public static double Bytes(int variables, int rows) => sizeof(double) * (5.0 * variables + rows) * variables;

    public void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a)
    {
        _problem.SetMatrices(q.Dense, a.Dense, _check.Scaling);
        _proximal.Reset();
    }

    [MethodImpl(Compile.Hot)]
    public IterationOutcome Start(in QpData data, QpIterate point, StartKind startKind)
    {
        ScaledQp.Load(_kernels, data.Vectors, _problem.Units, _problem.Cost, _problem.Lower, _problem.Upper);
        _isResumed = startKind == StartKind.Resumed;
        _isFirst = !_isResumed;
        _wasScaledDown = false;
        _lastMove = double.PositiveInfinity;
        (_iterations, _descents, _idle) = (0, 0, 0);
        Array.Clear(_wasInconclusive);
        _kernels.Divide(point.Point, _problem.Units, _point);
        if (!_isResumed || _proximal.IsInUse)
        {
            _sizes = _check.Kkt.SizesOf(data.Vectors);
            point.ZeroOutlyingEntries(_sizes, data.Vectors, _problem.Units, _check.Accuracy.Far);
        }

        _kernels.Divide(point.X, _problem.Units.AsSpan(0, _problem.Variables), _set.X);
        if (_isResumed)
        {
            DropUnlimited();
            return IterationOutcome.InProgress;
        }

        if (!_proximal.Start(_sizes.ScaleRatio))
        {
            return IterationOutcome.NegativeCurvature;
        }

        AssumeActive(startKind == StartKind.Warm);
        return IterationOutcome.InProgress;
    }

    [MethodImpl(Compile.Hot)]
    public IterationOutcome Advance(in QpData data, QpIterate point, Budget budget)
    {
        Span<double> move = _direction.AsSpan(0, _problem.Variables);
        bool isShifted = _proximal.IsInUse;
        if (_descents == DescentsBeforeSearch)
        {
            _descents = 0;
            double length = _search.Length(_set.X, move, _set.Active, _proximal.Shift);
            _idle += double.IsFinite(length) ? 0 : 1;
            _kernels.AddScaled(double.IsFinite(length) ? length : 0, move, _set.X);
        }

        if (_iterations > 0 && _iterations % Patience == 0 && isShifted && _idle == 0 && !DecreaseProximalTerm())
        {
            return IterationOutcome.NegativeCurvature;
        }

        long first = budget.Steps;
        Array.Clear(_direction);
        Array.Clear(_set.Step);
        _set.SolveEqualityProblem(budget, isShifted, _proximal.IsIllConditioned);
        if (_isFirst)
        {
            _isFirst = false;
            return IterationOutcome.InProgress;
        }

        int infeasible = AddViolatedConstraints(StepRounding * _set.LongestCorrection, budget);
        _set.Step.CopyTo(move);
        if (infeasible >= 0)
        {
            _set.InfeasibilityCertificate(infeasible, _direction);
            _wasInconclusive[infeasible] = true;
            move.Clear();
        }

        double moved = Numbers.Ratio(_kernels.MaxMagnitude(move), _kernels.MaxMagnitude(_set.X));
        bool isSettling = moved > Math.Max(Settled, _check.Accuracy.Rounding) && moved < 0.5 * _lastMove;
        bool isSteep = isShifted && _set.IsBeyondRounding(move, _proximal.Shift);
        _descents = isSteep && budget.Steps == first && _iterations > 0 ? _descents + 1 : 0;
        _idle += isSteep || isSettling || infeasible >= 0 ? 0 : 1;
        _lastMove = moved;
        bool isFar = isShifted && !_wasScaledDown && _kernels.MaxMagnitude(_set.X) > _check.Accuracy.Far * _sizes.Point;
        if (isFar && infeasible < 0 && (!isSteep || _idle >= 2))
        {
            _wasScaledDown = true;
            (_descents, _idle) = (0, 0);
            _kernels.Scale(Near * _sizes.Point / _kernels.MaxMagnitude(_set.X), _set.X, _set.X);
            return IterationOutcome.InProgress;
        }

        // A re-solve changes few constraints, so with a well-conditioned Q its first round needs no refinement.
        bool isExact = _isResumed && _iterations == 0 && !isShifted
            && moved * Numbers.Epsilon<double>() < Exact * _proximal.LeastEigenvalue;
        return ++_iterations >= MostIterations || _idle >= MostIdleIterations ? IterationOutcome.NoProgress
            : isExact ? IterationOutcome.Candidate
            : _iterations == 1 && budget.Steps > first && infeasible < 0 ? IterationOutcome.InProgress
            : isFar ? IterationOutcome.Diverging
            : isSteep || isSettling ? IterationOutcome.StillMoving
            : IterationOutcome.Candidate;
    }

    public void Propose(QpVectors vectors, QpIterate point)
    {
        _set.Y.CopyTo(_point);
        _set.X.CopyTo(_point);
        ScaledQp.Store(_point, _direction, _set.Active, _problem.Units, vectors, point);
    }

    /// <summary>Weakens the proximal term, and keeps the active set. False if Q is not convex.</summary>
    private bool DecreaseProximalTerm()
    {
        _set.Y.CopyTo(_point);
        for (int j = 0; j < _problem.Variables; j++)
        {
            _point[j] = _set.Active[j] == 0 ? _set.X[j] : _problem.Limit(j, _set.Active[j]);
        }

        bool isConvex = _proximal.Decrease(_set.HasGradient, _set.Active);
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
                _set.AddWithoutStep(k, 1);
            }
        }

        for (int k = 0; isWarm && k < _point.Length; k++)
        {
            int side =
                WarmStart.SideOf(_point[k], _problem.Lower[k], _problem.Upper[k], isRow: k >= _problem.Variables);
            if (side != 0 && !_problem.IsEquality(k))
            {
                _set.AddWithoutStep(k, side);
            }
        }
    }

    /// <summary>Lets go of the members whose limits the caller has since taken away.</summary>
    private void DropUnlimited()
    {
        for (int position = _set.Constraints.Length - 1; position >= 0; position--)
        {
            int k = _set.Constraints[position];
            if (double.IsInfinity(_problem.Limit(k, _set.Active[k])))
            {
                _set.DropConstraint(position);
            }
        }
    }

    /// <summary>Makes violated constraints active until there is none. Returns one that cannot hold, or −1.</summary>
    [MethodImpl(Compile.Hot)]
    private int AddViolatedConstraints(double tolerance, Budget budget)
    {
        _pricing.Clear();
        Array.Clear(_isRedundant);

        // In exact arithmetic no active set comes twice. The count only ends a cycle that rounding sustains.
        long last = budget.Steps + 100 + 10L * _point.Length;
        for (int k; budget.Steps < last && budget.Interrupted is null;)
        {
            if ((k = _pricing.Next(_set.X, _set.Active, _isRedundant, tolerance)) < 0)
            {
                break;
            }

            ActiveSet.AddResult result = _set.AddConstraint(k, _wasInconclusive[k], budget);
            if (result == ActiveSet.AddResult.Infeasible)
            {
                return k;
            }

            _isRedundant[k] = result == ActiveSet.AddResult.Redundant;
        }

        return -1;
    }
}
