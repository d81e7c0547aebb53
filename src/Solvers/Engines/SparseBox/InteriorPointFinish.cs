using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.Kkt;
using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.SparseBox.SparseBoxThresholds;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// Finishes a sparse problem within bounds by the interior-point method, as a QP in the step from its point. For least
/// squares the KKT matrix is the augmented system [ridge Aᵀ; A −I], so AᵀA is not formed and a dense row causes no
/// fill. A sum constraint is one more row.
/// </summary>
internal sealed class InteriorPointFinish<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly BoxProblem<T> _problem;
    private readonly BoxKktPattern<T> _pattern;
    private readonly KktSystem _system;
    private readonly InteriorPointSolver _solver;
    private readonly KktProduct _product;
    private readonly double[] _trial;
    private readonly T[] _step;
    private bool? _isConvex;
    private bool _isLoaded, _ownsFactor;

    /// <exception cref="InsufficientMemoryException">The factor will not fit.</exception>
    public InteriorPointFinish(
        Backend<T> kernels, BoxProblem<T> problem, BoxKktPattern<T> pattern, DescentOptions options)
    {
        _kernels = kernels;
        _problem = problem;
        _pattern = pattern;
        _system = new KktSystem(pattern.Kkt, options, Numbers.Epsilon<T>());
        _solver = new InteriorPointSolver(_system, InteriorPointTolerance<T>());
        _product = new KktProduct(_system);
        _trial = new double[_system.Order];
        _step = new T[problem.Size];
    }

    /// <summary>The curvature, on a unit diagonal, that rounding alone could give.</summary>
    private double FlatCurvature => RayCheck.FlatCurvature(Numbers.Epsilon<double>(), _problem.Size);

    /// <summary>Forgets the matrix and its factor.</summary>
    public void Reset() => (_isLoaded, _ownsFactor, _isConvex) = (false, false, null);

    /// <summary>The system with the matrix in it, for another method to factor.</summary>
    public KktSystem LendSystem(in SparseHessian<T> hessian)
    {
        Load(hessian);
        _ownsFactor = false;
        return _system;
    }

    [MethodImpl(Compile.Hot)]
    public InnerStatus Run(
        in SparseHessian<T> hessian, in InnerTolerances goal, double curvatureTolerance, Budget budget)
    {
        StartKind startKind = _ownsFactor ? StartKind.Resumed : StartKind.Warm;
        Load(hessian);
        _ownsFactor = true;
        if ((_isConvex ??= _system.IsConvex(curvatureTolerance, budget)) != true)
        {
            return _isConvex is null ? InnerStatus.LimitReached : InnerStatus.NegativeCurvature;
        }

        // However small the step and the gradient are, they have the rounding of x.
        double size = SetUp(goal);
        _solver.Start(new TypicalSizes(size, size), startKind);
        InnerStatus? inner = null;
        while (inner is null)
        {
            IterationOutcome outcome = Advance(budget);
            bool hasCandidate = outcome != IterationOutcome.InProgress;
            bool isRay = hasCandidate && (IsRay(_solver.Direction, goal) || IsRay(_solver.Point, goal));
            inner = isRay ? InnerStatus.UnboundedRay
                : hasCandidate && _solver.IsSolved ? InnerStatus.ToleranceMet
                : outcome == IterationOutcome.NoProgress ? InnerStatus.NoProgress
                : budget.LimitReached is not null ? InnerStatus.LimitReached
                : null;
        }

        bool hasMoved = inner != InnerStatus.UnboundedRay && MoveIfBetter(size);
        return inner == InnerStatus.ToleranceMet && !hasMoved ? InnerStatus.NoProgress : inner.Value;
    }

    /// <summary>An interrupted iteration leaves the point as it was.</summary>
    private IterationOutcome Advance(Budget budget)
    {
        try
        {
            return _solver.Advance(budget);
        }
        catch (DeadlineException)
        {
            return IterationOutcome.InProgress;
        }
    }

    /// <summary>Loads the matrix, if it is not loaded yet, in units that give the Hessian a unit diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    private void Load(in SparseHessian<T> hessian)
    {
        if (_isLoaded)
        {
            return;
        }

        Span<double> units = _system.Units, diagonal = _system.Diagonal;
        int n = _problem.Size;
        double maxWeighted = 0;
        for (int j = 0; j < n; j++)
        {
            units[j] = _problem.Scale[j] > T.Zero ? _problem.Scale[j].ToDouble() : 1;
            double own = hessian.IsGram ? 0 : hessian.Matrix.At(j, j).ToDouble();
            double curvature = (own + _problem.Ridge[j].ToDouble()) * units[j] * units[j];
            diagonal[j] = _problem.Scale[j] > T.Zero && curvature > Numbers.Epsilon<T>() ? curvature : 0;
            maxWeighted = Math.Max(maxWeighted, _problem.Units[j].ToDouble() * units[j]);
        }

        units[n..].Fill(1);
        diagonal[n..].Fill(-1);
        if (_problem.KeepsSum)
        {
            (units[^1], diagonal[^1]) = (maxWeighted > 0 ? 1 / maxWeighted : 1, 0);
        }

        (SparseMatrix<T> q, SparseMatrix<T> a) = _pattern.Matrices(hessian, _problem.Units);
        _system.SetOffDiagonal<T>(new(_kernels, q), new(_kernels, a));
        _isLoaded = true;
    }

    /// <summary>
    /// Sets the step's linear term and bounds, and returns the size of x or of the gradient, whichever is larger.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double SetUp(in InnerTolerances goal)
    {
        Span<T> x = _problem.X, gradient = _problem.Gradient, lower = _problem.Lower, upper = _problem.Upper;
        double size = Math.Max(goal.Gradient, MinProblemScale);
        for (int j = 0; j < x.Length; j++)
        {
            (double unit, bool moves) = (_system.Units[j], _problem.Scale[j] > T.Zero);
            _system.Cost[j] = moves ? gradient[j].ToDouble() * unit : 0;
            _system.Lower[j] = moves ? (lower[j].ToDouble() - x[j].ToDouble()) / unit : 0;
            _system.Upper[j] = moves ? (upper[j].ToDouble() - x[j].ToDouble()) / unit : 0;
            double violation = BoxProblem<T>.ProjectedGradient(gradient[j], x[j], lower[j], upper[j]).ToDouble() * unit;
            size = moves ? Math.Max(size, Math.Max(Math.Abs(violation), Math.Abs(x[j].ToDouble()) / unit)) : size;
        }

        _solver.StartPoint.Clear();
        return size;
    }

    /// <summary>The Hessian's quadratic form at the trial step.</summary>
    private double Curvature()
    {
        int n = _problem.Size, soft = _system.Order - n - (_problem.KeepsSum ? 1 : 0);
        _trial.AsSpan(n).Clear();
        _product.Evaluate(_trial);
        return _system.Kernels.Dot(_trial.AsSpan(0, n), _product.Values.AsSpan(0, n))
            + _system.Kernels.Dot(_product.Values.AsSpan(n, soft), _product.Values.AsSpan(n, soft));
    }

    /// <summary>
    /// Whether the part of a direction that no bound stops descends, and has no curvature beyond rounding.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool IsRay(ReadOnlySpan<double> direction, in InnerTolerances goal)
    {
        if (double.IsPositiveInfinity(goal.GradientRounding))
        {
            return false;
        }

        Span<double> ray = _trial.AsSpan(0, _problem.Size);
        for (int j = 0; j < ray.Length; j++)
        {
            ray[j] = double.IsFinite(direction[j] < 0 ? _system.Lower[j] : _system.Upper[j]) ? 0 : direction[j];
        }

        double squares = _system.Kernels.Dot(ray, ray), length = Math.Sqrt(squares);
        double minSlope = Math.Max(goal.GradientRounding, goal.MinRaySlope * RaySlopeMargin(ray.Length));
        bool isRay = _system.Kernels.Dot(_system.Cost, ray) < -minSlope * length
            && Curvature() <= FlatCurvature * squares
            && (!_problem.KeepsSum || Math.Abs(_product.Values[^1]) <= MaxRaySumChange * length);
        for (int j = 0; isRay && j < ray.Length; j++)
        {
            _problem.Ray[j] = Numbers.From<T>(ray[j] * _system.Units[j] / length);
        }

        return isRay;
    }

    /// <summary>Takes the step if it lowers the objective. An interrupted finish may be worse than its start.</summary>
    [MethodImpl(Compile.Hot)]
    private bool MoveIfBetter(double size)
    {
        ReadOnlySpan<sbyte> active = _solver.Active;
        Span<double> step = _trial.AsSpan(0, _problem.Size);
        for (int j = 0; j < step.Length; j++)
        {
            step[j] = Numbers.Clamp(_solver.Point[j], _system.Lower[j], _system.Upper[j]);
            bool isActive = !active.IsEmpty && active[j] != 0 && _problem.Scale[j] > T.Zero;
            _step[j] = !isActive ? Numbers.From<T>(step[j] * _system.Units[j])
                : active[j] > 0 ? T.PositiveInfinity : T.NegativeInfinity;
        }

        // Along a flat direction, the decrease of a long step may be only the rounding of the gradient and of P. A step
        // of the size of rounding gains nothing measurable, but is taken because it puts variables exactly on bounds.
        double length = _system.Kernels.MaxMagnitude(step), uncertainty = Numbers.Epsilon<T>() * size;
        double rounding = uncertainty * length + FlatCurvature * _system.Kernels.Dot(step, step);
        bool isBetter = (length > 0 && length <= 16 * uncertainty)
            || _system.Kernels.Dot(_system.Cost, step) + Curvature() / 2 <= -rounding;
        if (isBetter)
        {
            _problem.Move(_step);
        }

        return isBetter;
    }
}
