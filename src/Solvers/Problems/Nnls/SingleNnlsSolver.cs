using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Box.BoxThresholds;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Solves for one right-hand side at a time, by the <see cref="RefinementLoop{T}"/> around an engine. A dense engine
/// steps with AᵀA, but the loop recomputes every gradient as Aᵀ(Ax − b), so the rounding of AᵀA does not limit the
/// accuracy. A point that stalls, or fails the <see cref="ForwardErrorCheck{T}"/>, goes on to
/// <see cref="LawsonHanson{T}"/>.
/// </summary>
internal sealed class SingleNnlsSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _design;
    private readonly NnlsOptions _options;
    private readonly RefinementLoop<T> _refinement;
    private readonly Matrix<T> _vectors;
    private readonly INnlsEngine<T> _engine;
    private readonly SparseEngine<T>? _sparse;
    private LawsonHanson<T>? _qr;
    private Stage _stage;
    private bool _isQrOptimal, _isCglsRefined;
    private double _squaredResidual, _lastCorrection, _lastPolishedSquares;

    public SingleNnlsSolver(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, SolverUsage usage)
    {
        _kernels = kernels;
        _design = design;
        _options = options;
        _engine = NnlsRouting.CreateEngine(kernels, design, options, usage);
        _sparse = _engine as SparseEngine<T>;
        Problem = _engine.Problem;
        _refinement = new RefinementLoop<T>(kernels, Problem, options);
        _vectors = new Matrix<T>(design.Rows, 2);
        ErrorCheck = new(kernels, design, Problem, Optimality, options);
        Scaling = new(kernels, design, Problem, Penalties, Optimality, options);
        _qr = usage.IsReused ? new(design, Problem, Penalties, options, mayHaveRidge: true) : null;
    }

    /// <summary>The fallbacks of a solve, in order, for as long as its point is not proved accurate.</summary>
    private enum Stage
    {
        Normal,

        /// <summary>
        /// The engine again, down to rounding whatever the tolerance. For a sparse A, it may be CGLS.
        /// </summary>
        FullPrecision,

        /// <summary>Lawson and Hanson's method, from the current point.</summary>
        Qr,

        /// <summary>QR from zero, which picks better-conditioned columns than a point that has diverged.</summary>
        QrFromZero,
    }

    private ForwardErrorCheck<T> ErrorCheck { get; }

    private NnlsScaling<T> Scaling { get; }

    private BoxProblem<T> Problem { get; }

    private PenaltyTerms<T> Penalties => _refinement.Penalties;

    private OptimalityCheck<T> Optimality => _refinement.Optimality;

    private Span<T> RightSide => _vectors.Column(0, _vectors.Rows);

    /// <summary>r = b − Ax, so the gradient is −Aᵀr.</summary>
    private Span<T> Residual => _vectors.Column(1, _vectors.Rows);

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        _design.Units.CopyTo(Problem.Units);
        _design.Ridge.CopyTo(Problem.Ridge);
        Problem.SetDiagonal(_design.SquaredNorms);
        Scaling.SetMatrix();
        ErrorCheck.SetMatrix();
    }

    /// <summary>
    /// Gives the design a lower bound on the eigenvalues over any support: the ridge's, or that of the whole matrix.
    /// </summary>
    public void BoundSmallestEigenvalue(bool mayFactor)
    {
        Span<T> ridge = Problem.Ridge, scale = Problem.Scale;
        double ridgeBound = _options.L2 > 0 ? 1 : 0;
        for (int j = 0; j < ridge.Length && ridgeBound > 0; j++)
        {
            ridgeBound = Math.Min(ridgeBound, ridge[j].ToDouble() * scale[j].ToDouble() * scale[j].ToDouble());
        }

        _engine.Reset();
        bool factors = mayFactor && _design.Columns <= _design.Rows;
        _design.SmallestEigenvalue =
            Math.Max(ridgeBound, factors ? _engine.SmallestEigenvalue(margin: null, budget: null) ?? 0 : 0);
    }

    /// <summary>Takes in the options' present L1 penalty.</summary>
    public void SetL1() => Scaling.SetL1();

    /// <summary>
    /// Solves for one column of B, from the same column of X. A warm start on a path of L1 penalties keeps the dense
    /// factor of the last solve, whose support differs by a few variables.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public NnlsResult Solve(
        ReadOnlyMatrixView<T> b, MatrixView<T> x, int column, in Bounds<T> bounds, Budget budget, bool isOnPath = false)
    {
        SetUp(b, x, column, bounds);
        if (isOnPath && _stage == Stage.Normal && _kernels.MaxMagnitude(Problem.X) > T.Zero)
        {
            _engine.Resume();
        }
        else
        {
            _engine.Reset();
        }

        _lastCorrection = _lastPolishedSquares = double.PositiveInfinity;
        _stage = Stage.Normal;
        _isQrOptimal = _isCglsRefined = false;
        var quadratic = new Quadratic(this);
        SolverStatus status = _refinement.Run(ref quadratic, budget);
        return ResultOf(Store(bounds, x, column) ? status : SolverStatus.Stalled, _squaredResidual, budget.Steps);
    }

    /// <summary>
    /// Leaves a column at its start, made feasible, because the batch was interrupted before it. Its optimality is not
    /// measured: a pass over A for each such column would overrun a time limit many times.
    /// </summary>
    public NnlsResult Skip(ReadOnlyMatrixView<T> b, MatrixView<T> x, int column, in Bounds<T> bounds, SolverStatus why)
    {
        SetUp(b, x, column, bounds);
        SolverStatus status = Penalties.MakeFeasible() ? why : SolverStatus.Infeasible;
        UpdateResidual(Problem.X);

        // Only the value of the penalties and the size of x are used.
        Problem.Gradient.Clear();
        Penalties.AddToGradient();
        Optimality.Evaluate(Penalties.MultiplierScale);
        Store(bounds, x, column);
        return ResultOf(status, _squaredResidual, iterations: 0) with { OptimalityResidual = double.NaN };
    }

    /// <summary>The result for the point last evaluated, whose scaled residual has the given square.</summary>
    [MethodImpl(Compile.Inline)]
    private NnlsResult ResultOf(SolverStatus status, double squaredResidual, long iterations) => new()
    {
        Status = status,
        Method = _design.Method,
        Objective = (0.5 * squaredResidual + Penalties.Value) * Scaling.Unit * Scaling.Unit,
        ResidualNorm = Math.Sqrt(squaredResidual) * Scaling.Unit,
        OptimalityResidual = Optimality.Residual,
        Iterations = iterations,
    };

    /// <summary>Takes in one column of B and of X, in scaled units.</summary>
    [MethodImpl(Compile.Inline)]
    private void SetUp(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, int column, in Bounds<T> bounds)
    {
        Span<T> rightSide = RightSide;
        if (b.IsRowMajor)
        {
            _kernels.Copy(b.ColumnRange(column, 1), _vectors.View.ColumnRange(0, 1));
        }

        ReadOnlySpan<T> given = b.IsRowMajor ? rightSide : b.Column(column);
        Scaling.Choose(_kernels.MaxMagnitude(given).ToDouble(), bounds);
        _refinement.ObjectiveUnit = Scaling.Unit * Scaling.Unit;
        _kernels.Scale(Numbers.From<T>(1 / Scaling.Unit), given, rightSide);
        Optimality.DataScale = Math.Max(Optimality.DataScale, Math.Sqrt(_kernels.Dot(rightSide, rightSide).ToDouble()));
        Scaling.Load(x, column, Problem.X);
    }

    [MethodImpl(Compile.Inline)]
    private bool Store(in Bounds<T> bounds, MatrixView<T> x, int column) =>
        Scaling.Store(Problem.X, Optimality.Summary.MaxWeighted, bounds, x, column);

    [MethodImpl(Compile.Inline)]
    private void UpdateResidual(ReadOnlySpan<T> x)
    {
        _design.Scaled.Product(-T.One, x, RightSide, Residual);
        _squaredResidual = _kernels.Dot(Residual, Residual).ToDouble();
    }

    [MethodImpl(Compile.Hot)]
    private double Evaluate(ReadOnlySpan<T> x, Span<T> gradient)
    {
        UpdateResidual(x);
        _design.Scaled.Transpose().Product(-T.One, Residual, start: default, gradient);
        return 0.5 * _squaredResidual;
    }

    /// <summary>
    /// The tolerances for the engine. A column that is nearly a combination of the support's can lower the residual far
    /// more than its gradient suggests, so by default the gradient is compared with ‖r‖, which may be far below ‖b‖.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private InnerTolerances Tightened(in InnerTolerances goal)
    {
        bool isDefault = _options is { Tolerance: null, AbsoluteTolerance: null, ExactFinish: true };
        double tolerance =
            Math.Max(DefaultTolerance<T>() * Math.Sqrt(_squaredResidual), 4 * Optimality.Rounding);
        tolerance = isDefault || _stage > Stage.Normal ? Math.Min(goal.Gradient, tolerance) : goal.Gradient;
        double? absolute = _stage == Stage.Normal ? goal.Absolute : null;

        // A sum of squares is bounded below, so no ray is steep enough to be unbounded.
        return goal with { Gradient = tolerance, GradientRounding = double.PositiveInfinity, Absolute = absolute };
    }

    [MethodImpl(Compile.Inline)]
    private InnerStatus Improve(in InnerTolerances goal, Budget budget)
    {
        // The engine would only undo the work of the QR method.
        if (_stage >= Stage.Qr)
        {
            return InnerStatus.NoProgress;
        }

        // A sum of squares is convex, so negative curvature is an artefact of rounding.
        InnerStatus inner = _engine.Improve(goal, budget);
        return inner == InnerStatus.NegativeCurvature ? InnerStatus.NoProgress : inner;
    }

    /// <summary>
    /// Improves a point that already passes the check: by the engine while ‖r‖² keeps falling, and then by Newton
    /// corrections while they matter and keep shrinking. False if neither applies.
    /// </summary>
    private bool TryPolish(in InnerTolerances goal, Budget budget)
    {
        if (_stage >= Stage.Qr)
        {
            return false;
        }

        bool isFalling = _squaredResidual < _lastPolishedSquares * (1 - DefaultTolerance<T>());
        if (isFalling && Optimality.MaxViolation > MinViolationToPolish * goal.Gradient
            && (_options.AbsoluteTolerance is null || _stage == Stage.FullPrecision))
        {
            _lastPolishedSquares = _squaredResidual;
            Improve(goal, budget);
            return true;
        }

        double correction = _engine.NewtonStepSize();
        if (!(correction > goal.Gradient && correction < MaxCorrectionRatio * _lastCorrection))
        {
            return false;
        }

        _lastCorrection = correction;
        _engine.TakeNewtonStep(goal, budget);
        return true;
    }

    [MethodImpl(Compile.Inline)]
    private bool IsAccurate(Budget budget)
    {
        if (_stage >= Stage.Qr)
        {
            return _isQrOptimal;
        }

        bool isRefined = _engine.HasFactor && budget.LimitReached is null;
        bool isAccurate = ErrorCheck.IsAccurate(Residual, isRefined) ?? ErrorCheck.IsAccurate(
            Residual, isRefined, _engine.SmallestEigenvalue(ErrorCheck.Margin(isRefined), budget));
        return isAccurate && !NeedsCgls;
    }

    /// <summary>
    /// Whether the sparse method has yet to make its backward error small by CGLS. After descent alone, a backward
    /// error within the tolerance is enough, and a loose tolerance waives the test.
    /// </summary>
    private bool NeedsCgls =>
        _sparse is not null && !_isCglsRefined && _options is { ExactFinish: true, AbsoluteTolerance: null }
        && (_engine.HasFactor || !(Optimality.Tolerance > DefaultTolerance<T>()
            || ErrorCheck.HasSmallBackwardError(Math.Sqrt(_squaredResidual))));

    /// <summary>Goes on to the next <see cref="Stage"/> that applies, and runs it. False if none is left.</summary>
    private bool TryFallback(in InnerTolerances goal, Budget budget)
    {
        bool isExact = _options.ExactFinish || Optimality.IsOptimal || _stage > Stage.Normal;
        if (_stage == Stage.QrFromZero || !isExact || !double.IsFinite(Optimality.DataScale))
        {
            return false;
        }

        if (++_stage == Stage.FullPrecision && NeedsCgls)
        {
            _isCglsRefined = _sparse!.Refine(Residual, ErrorCheck.FitSize, budget);
            return true;
        }

        if (_stage == Stage.FullPrecision && Optimality.IsOptimal && (_engine.HasFactor || _sparse is not null))
        {
            _engine.TakeNewtonStep(Tightened(goal), budget);
            return true;
        }

        if (_sparse is not null && _design.MaxQrColumns < Math.Min(Problem.CountFree(), _design.Rows))
        {
            return false;
        }

        _stage = _stage == Stage.FullPrecision ? Stage.Qr : _stage;
        if (_stage == Stage.QrFromZero)
        {
            Problem.X.Clear();
            Penalties.MakeFeasible();
        }

        _qr ??= new(_design, Problem, Penalties, _options, mayHaveRidge: _options.L2 > 0);
        _isQrOptimal = _qr.Run(RightSide, budget) == InnerStatus.ToleranceMet;
        return true;
    }

    /// <summary>A struct, so that the refinement loop is compiled for it.</summary>
    private readonly struct Quadratic(SingleNnlsSolver<T> owner) : IQuadratic<T>
    {
        public double Evaluate(ReadOnlySpan<T> x, Span<T> gradient) => owner.Evaluate(x, gradient);

        public double ObjectiveRounding(double pointScale)
        {
            double error = Numbers.Epsilon<T>() * pointScale;
            return error * (Math.Sqrt(owner._squaredResidual) + error);
        }

        public bool IsAccurate(Budget budget) => owner.IsAccurate(budget);

        /// <summary>Where AᵀA has no curvature, Ax does not change.</summary>
        public double SlopeAlong(ReadOnlySpan<T> ray) => 0;

        public bool TryFallback(in InnerTolerances goal, Budget budget) => owner.TryFallback(goal, budget);

        public InnerStatus Improve(in InnerTolerances goal, Budget budget) =>
            owner.Improve(owner.Tightened(goal), budget);

        public bool TryPolish(in InnerTolerances goal, Budget budget) => owner.TryPolish(owner.Tightened(goal), budget);
    }
}
