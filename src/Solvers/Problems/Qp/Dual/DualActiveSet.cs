using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.Problems.Qp.Dual.DualThresholds;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// The dual active-set method of Goldfarb and Idnani (1983). From the unconstrained minimum it adds violated
/// constraints one at a time, and keeps the multipliers feasible. At most n are active, so its factors are n×n however
/// many rows there are.
/// </summary>
/// <remarks>
/// Unless the solve is resumed, an opening iteration only minimises on the initial active set. The next solves the QP,
/// and any later ones are iterative refinement. But if Q is singular or small beside the other data, each solves a
/// subproblem of the proximal-point method, min f(x) + ½‖x − xₖ‖² in a diagonal norm (Arnström, Bemporad and Axehill,
/// 2022).
/// </remarks>
internal sealed class DualActiveSet : IQpMethod
{
    private readonly TerminationCheck _check;
    private readonly Backend<double> _kernels;
    private readonly ScaledDenseQp _problem;
    private readonly ActiveSet _set;
    private readonly Pricing _pricing;
    private readonly LineSearch _lineSearch;
    private readonly ProximalTerm _proximal;
    private readonly double[] _point, _direction;

    /// <summary>
    /// The constraints that are violated only by rounding, and those whose certificate of infeasibility was rejected.
    /// </summary>
    private readonly bool[] _isRedundant, _wasInconclusive;

    private bool _isAtFirstPoint, _isResumed, _wasScaledDown;
    private TypicalSizes _sizes;
    private double _lastRelativeStep;
    private int _iterations, _descents, _idleIterations;

    public DualActiveSet(TerminationCheck check, QpOptions options)
    {
        (int n, int m) = (check.Variables, check.Rows);
        _check = check;
        _kernels = check.Kernels;
        _problem = new ScaledDenseQp(_kernels, n, m);
        var factors = new GoldfarbIdnaniFactors(_kernels, n, options.WorkerCount);
        _set = new ActiveSet(_kernels, _problem, factors, check.Rule);
        _pricing = new Pricing(_kernels, _problem);
        _lineSearch = new LineSearch(_kernels, _problem);
        _proximal = new ProximalTerm(_problem, factors, check);
        (_point, _direction) = (new double[n + m], new double[n + m]);
        (_isRedundant, _wasInconclusive) = (new bool[n + m], new bool[n + m]);
    }

    public QpMethod Name => QpMethod.DualActiveSet;

    public (double Objective, double Error)? Estimate => null;

    /// <summary>The change of x in the last iteration.</summary>
    private Span<double> Step => _direction.AsSpan(0, _problem.Variables);

    /// <summary>Whether the method keeps gaining but has not ended, which the proximal term would explain.</summary>
    private bool IsHeldBack =>
        _proximal.IsInUse && _iterations > 0 && _iterations % IterationsPerDecrease == 0 && _idleIterations == 0;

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
        _isAtFirstPoint = !_isResumed;
        _wasScaledDown = false;
        _lastRelativeStep = double.PositiveInfinity;
        _iterations = _descents = _idleIterations = 0;
        Array.Clear(_wasInconclusive);
        _kernels.Divide(point.Point, _problem.Units, _point);
        if (!_isResumed || _proximal.IsInUse)
        {
            _sizes = _check.Kkt.SizesOf(data.Vectors);
            point.ZeroOutlyingEntries(_sizes, data.Vectors, _problem.Units, _check.Rule.OutlierRatio);
        }

        _kernels.Divide(point.X, _problem.Units.AsSpan(0, _problem.Variables), _set.X);
        if (_isResumed)
        {
            DropInfiniteLimits();
            return IterationOutcome.InProgress;
        }

        if (!_proximal.Start(_sizes.ScaleRatio))
        {
            return IterationOutcome.NegativeCurvature;
        }

        SetInitialActiveSet(startKind is StartKind.Warm or StartKind.Continued);
        return IterationOutcome.InProgress;
    }

    [MethodImpl(Compile.Hot)]
    public IterationOutcome Advance(in QpData data, QpIterate point, Budget budget)
    {
        if (_descents == DescentsBeforeSearch)
        {
            ExtendLastStep();
        }

        if (IsHeldBack && !DecreaseProximalTerm())
        {
            return IterationOutcome.NegativeCurvature;
        }

        // Minimise with the active constraints as equalities, and drop those whose multipliers have the wrong sign.
        long changesBefore = budget.Steps;
        Array.Clear(_direction);
        Array.Clear(_set.Step);
        _set.SolveEqualityProblem(budget, _proximal.IsInUse, _proximal.IsIllConditioned);
        if (_isAtFirstPoint)
        {
            _isAtFirstPoint = false;
            return IterationOutcome.InProgress;
        }

        // Add violated constraints until there is none, or one of them contradicts the active set.
        int infeasible = AddViolatedConstraints(StepRounding * _set.LongestCorrection, budget);
        _set.Step.CopyTo(Step);
        if (infeasible >= 0)
        {
            _set.InfeasibilityCertificate(infeasible, _direction);
            _wasInconclusive[infeasible] = true;
            Step.Clear();
        }

        return ClassifyStep(isInfeasible: infeasible >= 0, hasNewActiveSet: budget.Steps > changesBefore);
    }

    public void Propose(QpVectors vectors, QpIterate point)
    {
        _set.Y.CopyTo(_point);
        _set.X.CopyTo(_point);
        ScaledQp.Store(_point, _direction, _set.Active, _problem.Units, vectors, point);
    }

    /// <summary>Goes on along the last step, by an exact line search.</summary>
    private void ExtendLastStep()
    {
        _descents = 0;
        double length = _lineSearch.Length(_set.X, Step, _set.Active, _proximal.Shift);
        _idleIterations += double.IsFinite(length) ? 0 : 1;
        _kernels.AddScaled(double.IsFinite(length) ? length : 0, Step, _set.X);
    }

    /// <summary>
    /// Counts the iteration, and says whether its point is worth checking and whether more would gain.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private IterationOutcome ClassifyStep(bool isInfeasible, bool hasNewActiveSet)
    {
        double size = _kernels.MaxMagnitude(_set.X), relativeStep = Numbers.Ratio(_kernels.MaxMagnitude(Step), size);
        bool isContracting = relativeStep > Math.Max(MinRelativeStep, _check.Rule.Rounding)
            && relativeStep < Contraction * _lastRelativeStep;
        bool isDescent = _proximal.IsInUse && _set.IsDescent(Step, _proximal.Shift);
        _descents = isDescent && !hasNewActiveSet && _iterations > 0 ? _descents + 1 : 0;
        _idleIterations += isDescent || isContracting || isInfeasible ? 0 : 1;
        _lastRelativeStep = relativeStep;

        bool isFar = _proximal.IsInUse && !_wasScaledDown && size > _check.Rule.OutlierRatio * _sizes.Point;
        if (isFar && !isInfeasible && (!isDescent || _idleIterations >= IdleIterationsBeforeRestart))
        {
            _wasScaledDown = true;
            _descents = _idleIterations = 0;
            _kernels.Scale(RestartSize * _sizes.Point / size, _set.X, _set.X);
            return IterationOutcome.InProgress;
        }

        // A re-solve changes few constraints, so with a well-conditioned Q its first iteration needs no refinement.
        bool isExact = _isResumed && _iterations == 0 && !_proximal.IsInUse
            && relativeStep * Numbers.Epsilon<double>() < NewtonAccuracy * _proximal.LeastEigenvalue;
        bool needsRefinement = _iterations == 0 && hasNewActiveSet && !isInfeasible;
        return ++_iterations >= MaxIterations || _idleIterations >= MaxIdleIterations ? IterationOutcome.NoProgress
            : isExact ? IterationOutcome.Candidate
            : needsRefinement ? IterationOutcome.InProgress
            : isFar ? IterationOutcome.Diverging
            : isDescent || isContracting ? IterationOutcome.StillMoving
            : IterationOutcome.Candidate;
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
        SetInitialActiveSet(isWarm: true);
        return isConvex;
    }

    /// <summary>Starts with the equalities, and with the constraints that are active at a warm start.</summary>
    [MethodImpl(Compile.Hot)]
    private void SetInitialActiveSet(bool isWarm)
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

    /// <summary>Drops the active constraints whose limits the caller has since taken away.</summary>
    private void DropInfiniteLimits()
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
        long last = budget.Steps + MaxActiveSetChanges(_point.Length);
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
