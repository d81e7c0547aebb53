using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Solves for one right-hand side at a time, in scaled units. The core sees only the Gram matrix, but every gradient
/// comes from A and the residual, so the rounding of AᵀA does not limit the accuracy.
/// </summary>
internal sealed class LeastSquares<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly DesignMatrix<T> _design;
    private readonly NnlsOptions _options;
    private readonly Refinement<T> _refinement;
    private readonly Matrix<T> _vectors;
    private readonly ILeastSquaresCore<T> _core;
    private readonly SparseLeastSquaresCore<T>? _sparse;
    private OrthogonalFinish<T>? _finish;
    private Effort _effort;
    private bool _isFinished, _isRefined;
    private double _squaredResidual, _lastCorrection, _lastPolished;

    public LeastSquares(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options, Usage usage)
    {
        bool mayAllocate = usage == Usage.OneSolve;
        (_kernels, _design, _options, _core) = (kernels, design, options, design.CreateCore(mayAllocate));
        _sparse = _core as SparseLeastSquaresCore<T>;
        Problem = _core.Problem;
        _refinement = new Refinement<T>(kernels, Problem, options);
        (_vectors, Trust) = (new Matrix<T>(design.Rows, 2), new(kernels, design, _core, Optimality, options));
        Units = new(kernels, design, Problem, Optimality, options);
        _finish = usage == Usage.Reused ? new(design, Problem, Optimality, options) : null;
    }

    /// <summary>The methods that a solve turns to, in order, for as long as its point is in doubt.</summary>
    private enum Effort
    {
        AsAsked,

        /// <summary>The core again, down to rounding whatever the tolerance.</summary>
        Sharp,

        Orthogonal,

        /// <summary>From a cold start, which picks better-conditioned columns than a point that has run off.</summary>
        OrthogonalAfresh,
    }

    public Trust<T> Trust { get; }

    public ColumnUnits<T> Units { get; }

    public BoxProblem<T> Problem { get; }

    public Optimality<T> Optimality => _refinement.Optimality;

    private Span<T> RightSide => _vectors.Column(0, _vectors.Rows);

    private Span<T> Residual => _vectors.Column(1, _vectors.Rows);

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        _design.Units.CopyTo(Problem.Weights);
        _design.Ridge.CopyTo(Problem.Ridge);
        _design.SquaredNorms.CopyTo(Problem.Root);
        Problem.SetCurvature();
        Units.SetMatrix();
        Trust.SetMatrix();
    }

    /// <summary>
    /// Gives the design a lower bound on the curvature of any support: the ridge's, or that of the whole matrix.
    /// </summary>
    public void BoundCurvature(bool mayFactor)
    {
        Span<T> ridge = Problem.Ridge, scale = Problem.Scale;
        double least = _options.L2 > 0 ? 1 : 0;
        for (int j = 0; j < ridge.Length && least > 0; j++)
        {
            least = Math.Min(least, ridge[j].Wide() * scale[j].Wide() * scale[j].Wide());
        }

        _core.Reset();
        bool factors = mayFactor && _design.Columns <= _design.Rows;
        _design.LeastCurvature = Math.Max(least, factors ? _core.LeastCurvature(margin: null, budget: null) ?? 0 : 0);
    }

    /// <summary>
    /// Scales the problem for right-hand sides up to a magnitude, and returns what they must be divided by.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public double SetUnit(double magnitude, in Bounds<T> bounds)
    {
        Units.Choose(magnitude, bounds);
        _refinement.ObjectiveUnit = Units.Unit * Units.Unit;
        return Units.Unit;
    }

    /// <summary>Solves for one column of B, from the same column of X.</summary>
    [MethodImpl(Compile.Hot)]
    public NnlsResult Solve(ReadOnlyMatrixView<T> b, MatrixView<T> x, int column, in Bounds<T> bounds, Budget budget)
    {
        Pose(b, x, column, bounds);
        _core.Reset();
        _lastCorrection = _lastPolished = double.PositiveInfinity;
        _effort = Effort.AsAsked;
        _isFinished = _isRefined = false;
        var quadratic = new Quadratic(this);
        SolverStatus status = _refinement.Run(ref quadratic, budget);
        return Describe(
            Store(bounds, x, column) ? status : SolverStatus.Stalled, _squaredResidual, budget.Steps);
    }

    /// <summary>
    /// Leaves a column at its start, made feasible, because the batch was interrupted before it. Its optimality is not
    /// measured: a pass over A for each such column would overrun a time limit many times.
    /// </summary>
    public NnlsResult Skip(ReadOnlyMatrixView<T> b, MatrixView<T> x, int column, in Bounds<T> bounds, SolverStatus why)
    {
        Pose(b, x, column, bounds);
        SolverStatus status = Optimality.MakeFeasible() ? why : SolverStatus.Infeasible;
        UpdateResidual(Problem.X);

        // Only the penalties of this judgement are used.
        Problem.Gradient.Clear();
        Optimality.Judge();
        Store(bounds, x, column);
        return Describe(status, _squaredResidual, iterations: 0) with { OptimalityResidual = double.NaN };
    }

    /// <summary>The result for the point last judged, whose scaled residual has the given square.</summary>
    [MethodImpl(Compile.Inline)]
    public NnlsResult Describe(SolverStatus status, double squaredResidual, long iterations) => new()
    {
        Status = status,
        Method = _design.Method,
        Objective = (0.5 * squaredResidual + Optimality.Penalty) * Units.Unit * Units.Unit,
        ResidualNorm = Math.Sqrt(squaredResidual) * Units.Unit,
        OptimalityResidual = Optimality.Residual,
        Iterations = iterations,
    };

    /// <summary>Takes in one column of B and of X, in scaled units.</summary>
    [MethodImpl(Compile.Inline)]
    private void Pose(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> x, int column, in Bounds<T> bounds)
    {
        Span<T> rightSide = RightSide;
        if (b.IsRowMajor)
        {
            _kernels.Copy(b.ColumnRange(column, 1), _vectors.View.ColumnRange(0, 1));
        }

        ReadOnlySpan<T> given = b.IsRowMajor ? rightSide : b.Column(column);
        double unit = SetUnit(_kernels.MaxMagnitude(given).Wide(), bounds);
        _kernels.Scale(Numbers.From<T>(1 / unit), given, rightSide);
        Optimality.DataScale = Math.Max(Optimality.DataScale, Math.Sqrt(_kernels.Dot(rightSide, rightSide).Wide()));
        Units.Load(x, column, Problem.X);
    }

    [MethodImpl(Compile.Inline)]
    private bool Store(in Bounds<T> bounds, MatrixView<T> x, int column) =>
        Units.Store(Problem.X, Optimality.Summary.Heaviest, bounds, x, column);

    [MethodImpl(Compile.Inline)]
    private void UpdateResidual(ReadOnlySpan<T> x)
    {
        _design.Subtract(x, RightSide, Residual);
        _squaredResidual = _kernels.Dot(Residual, Residual).Wide();
    }

    [MethodImpl(Compile.Inline)]
    private double Evaluate(ReadOnlySpan<T> x, Span<T> gradient)
    {
        UpdateResidual(x);
        _design.Gradient(Residual, gradient);
        return 0.5 * _squaredResidual;
    }

    /// <summary>
    /// The goal for the core. A column that is nearly a combination of the support can lower the residual far more than
    /// its gradient suggests, so by default the gradient is set against the residual, which may be much smaller than b.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private Goal Sharpened(in Goal goal)
    {
        bool sharpens = _options is { Tolerance: null, AbsoluteTolerance: null, ExactFinish: true };
        double slope = Math.Max(Optimality<T>.DefaultTolerance * Math.Sqrt(_squaredResidual), 4 * Optimality.Rounding);
        slope = sharpens || _effort > Effort.AsAsked ? Math.Min(goal.Slope, slope) : goal.Slope;
        double? absolute = _effort == Effort.AsAsked ? goal.Absolute : null;

        // A sum of squares is bounded below, so no ray is steep enough to be unbounded.
        return goal with { Slope = slope, Noise = double.PositiveInfinity, Absolute = absolute };
    }

    [MethodImpl(Compile.Inline)]
    private Finding Improve(in Goal goal, Budget budget)
    {
        // The core would only undo the work of the orthogonal finish.
        if (_effort >= Effort.Orthogonal)
        {
            return Finding.NoProgress;
        }

        // A sum of squares is convex, so any other finding is an artefact of rounding.
        Finding finding = _core.Improve(goal, budget);
        return finding == Finding.CurvesDown ? Finding.NoProgress : finding;
    }

    /// <summary>
    /// Iterative refinement: corrects the point for as long as the corrections matter and keep shrinking.
    /// </summary>
    private bool Polish(in Goal goal, Budget budget)
    {
        if (_effort >= Effort.Orthogonal)
        {
            return false;
        }

        bool isFalling = _squaredResidual < _lastPolished * (1 - Optimality<T>.DefaultTolerance);
        if (isFalling && Optimality.Steepest > 4 * goal.Slope
            && (_options.AbsoluteTolerance is null || _effort == Effort.Sharp))
        {
            _lastPolished = _squaredResidual;
            Improve(goal, budget);
            return true;
        }

        double correction = _core.Correction();
        if (!(correction > goal.Slope && correction < _lastCorrection / 2))
        {
            return false;
        }

        _lastCorrection = correction;
        _core.Correct(goal, budget);
        return true;
    }

    [MethodImpl(Compile.Inline)]
    private bool IsProved(Budget budget) => _effort >= Effort.Orthogonal
        ? _isFinished
        : Trust.Holds(Residual, isRefined: _core.HasFactor && budget.Exhausted is null, budget) && !NeedsRefinement;

    /// <summary>
    /// Whether the sparse route has yet to make its backward error small. Where descent alone got there, the tolerance
    /// will do for that, and a loose one waives it.
    /// </summary>
    private bool NeedsRefinement =>
        _sparse is not null && !_isRefined && _options is { ExactFinish: true, AbsoluteTolerance: null }
        && (_core.HasFactor || !(Optimality.Tolerance > Optimality<T>.DefaultTolerance
            || Optimality.Steepest <= Optimality.Tolerance * Math.Sqrt(_squaredResidual)
            || Math.Sqrt(_squaredResidual) <= Optimality.Tolerance * FitSize));

    /// <summary>What a residual must be small beside to prove its point. With a penalty, none does.</summary>
    private double FitSize => _options is { L1: 0, L2: 0 } ? Math.Max(Optimality.DataScale, Optimality.PointScale) : 0;

    private bool Rescue(in Goal goal, Budget budget)
    {
        bool isExact = _options.ExactFinish || Optimality.IsOptimal || _effort > Effort.AsAsked;
        if (_effort == Effort.OrthogonalAfresh || !isExact || !double.IsFinite(Optimality.DataScale))
        {
            return false;
        }

        if (++_effort == Effort.Sharp && NeedsRefinement)
        {
            _isRefined = _sparse!.Refine(Residual, FitSize, budget);
            return true;
        }

        if (_effort == Effort.Sharp && Optimality.IsOptimal && (_core.HasFactor || _sparse is not null))
        {
            _core.Correct(Sharpened(goal), budget);
            return true;
        }

        if (_sparse is not null && _design.MostOrthogonal < Math.Min(Problem.CountFree(), _design.Rows))
        {
            return false;
        }

        _effort = _effort == Effort.Sharp ? Effort.Orthogonal : _effort;
        if (_effort == Effort.OrthogonalAfresh)
        {
            Problem.X.Clear();
            Optimality.MakeFeasible();
        }

        _finish ??= new(_design, Problem, Optimality, _options);
        _isFinished = _finish.Run(RightSide, budget) == Finding.GoalMet;
        return true;
    }

    /// <summary>A struct, so that the refinement loop is compiled for it.</summary>
    private readonly struct Quadratic(LeastSquares<T> owner) : IQuadratic<T>
    {
        public double Evaluate(ReadOnlySpan<T> x, Span<T> gradient) => owner.Evaluate(x, gradient);

        public double Uncertainty(double pointScale)
        {
            double error = Numbers.Epsilon<T>() * pointScale;
            return error * (Math.Sqrt(owner._squaredResidual) + error);
        }

        public bool IsProved(Budget budget) => owner.IsProved(budget);

        /// <summary>Where AᵀA has no curvature, Ax does not change.</summary>
        public double SlopeAlong(ReadOnlySpan<T> ray) => 0;

        public bool Rescue(in Goal goal, Budget budget) => owner.Rescue(goal, budget);

        public Finding Improve(in Goal goal, Budget budget) => owner.Improve(owner.Sharpened(goal), budget);

        public bool Polish(in Goal goal, Budget budget) => owner.Polish(owner.Sharpened(goal), budget);
    }
}
