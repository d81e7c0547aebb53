using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.SparseBox;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Nqp;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½xᵀPx + dᵀx over x ≥ 0, or within other bounds. It is sized once, and on one thread it
/// allocates nothing after that. One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NqpSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly BoxProblem<T> _problem;
    private readonly RefinementLoop<T> _refinement;
    private readonly NqpScaling<T> _units;
    private readonly Budget _budget;
    private readonly bool _solvesOnce;

    // The route is dense if there is a dense core. A sparse matrix is then expanded.
    private readonly BoxSolver<T>? _dense;
    private Matrix<T>? _expanded;
    private SparseBoxSolver<T>? _sparse;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for problems of one size.</summary>
    /// <param name="variables">The length of x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NqpSolver(int variables, NqpOptions? options = null)
        : this(variables, options ?? new NqpOptions(), isSparse: options?.Method == DescentMethod.Sparse)
    {
    }

    /// <summary>Creates a solver for sparse matrices with one pattern, which it analyses.</summary>
    /// <param name="p">A symmetric n×n matrix, with both triangles stored. Its values are not used.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">P is not square.</exception>
    [OverloadResolutionPriority(-1)]
    public NqpSolver(SparseMatrix<T> p, NqpOptions? options = null)
        : this(p, options, solvesOnce: false)
    {
    }

    internal NqpSolver(SparseMatrix<T> p, NqpOptions? options, bool solvesOnce)
        : this(p?.Rows ?? 0, options ??= new NqpOptions(), p is null || SparseRouting.StaysSparse(p, options))
    {
        Check.Shape(p!, _problem.Size, _problem.Size, nameof(p));
        _solvesOnce = solvesOnce;
        if (!solvesOnce)
        {
            Arrange(p!.IsRowMajor ? p.Transpose() : p);
        }
    }

    private NqpSolver(int variables, NqpOptions options, bool isSparse)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        (_options, _kernels, _budget) = (options, options.Prepare<T>(), new Budget(options));
        Check.InRange<T>(options.L1, nameof(options.L1));
        Check.InRange<T>(options.L2, nameof(options.L2));
        _dense = isSparse ? null : new BoxSolver<T>(_kernels, variables, options);
        _problem = _dense?.Problem ?? new BoxProblem<T>(_kernels, variables, options.SumToOne);
        _problem.Weights.Fill(T.One);
        _problem.Ridge.Fill(Numbers.From<T>(options.L2));
        _refinement = new RefinementLoop<T>(_kernels, _problem, options);
        _units = new NqpScaling<T>(_problem, _refinement, options.L1);
    }

    /// <summary>
    /// The limit on the iterations of each later solve, or null for the default. It begins as that of the options.
    /// </summary>
    public long? MaxIterations
    {
        get => _budget.MaxIterations;
        set => _budget.MaxIterations = value;
    }

    /// <summary>
    /// The limit on the time of each later solve, or null for none. It begins as that of the options.
    /// </summary>
    public TimeSpan? TimeLimit
    {
        get => _budget.TimeLimit;
        set => _budget.TimeLimit = value;
    }

    /// <summary>
    /// Gets ready for a real-time loop on this thread: compiles every path that a solve could take, however rare, and
    /// allocates the thread's working memory. It takes up to a second or two, once. Set any matrices first.
    /// </summary>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves from the point that <paramref name="x"/> holds.</summary>
    /// <param name="p">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="d">The linear term.</param>
    /// <param name="x">
    /// The start, which is first moved within the bounds, and then the answer. Zeros are a cold start.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, x overlaps an input, an entry is not finite, or P is not symmetric. Then x is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    [MethodImpl(Compile.Hot)]
    public NqpResult Solve(
        ReadOnlyMatrixView<T> p,
        ReadOnlySpan<T> d,
        Span<T> x,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _budget.Start(_budget.MaxIterations ?? DescentOptions.StepLimit(_problem.Size), cancellationToken);
        Require.Shape(p, _problem.Size, _problem.Size);
        Require.Apart(x, p);
        Validate(d, x, bounds);
        using Deadline.Scope watch = _budget.Watch();
        try
        {
            Check.Symmetric(_kernels, p);

            // P is symmetric, so its rows serve as its columns.
            return _dense is null
                ? Run(SparseMatrix.FromDense(p.AsStored), d, x, bounds)
                : Run(p.AsStored, d, x, bounds);
        }
        catch (DeadlineException)
        {
            return Unmeasured(x, bounds);
        }
    }

    /// <summary>
    /// Solves for a sparse P, from the point that <paramref name="x"/> holds. If P has the pattern that the solver was
    /// made for, nothing is allocated.
    /// </summary>
    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, ReadOnlySpan{T}, Span{T}, Bounds{T}, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public NqpResult Solve(
        SparseMatrix<T> p,
        ReadOnlySpan<T> d,
        Span<T> x,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _budget.Start(_budget.MaxIterations ?? DescentOptions.StepLimit(_problem.Size), cancellationToken);
        Check.Shape(p, _problem.Size, _problem.Size);
        Require.Apart(x, p.Values, inputName: nameof(p));
        Validate(d, x, bounds);
        using Deadline.Scope watch = _budget.Watch();
        try
        {
            Check.Symmetric(_kernels, p);
            return Run(p.IsRowMajor ? p.Transpose() : p, d, x, bounds);
        }
        catch (DeadlineException)
        {
            return Unmeasured(x, bounds);
        }
    }

    /// <summary>Makes what the route needs for a sparse matrix, unless it has that already.</summary>
    private void Arrange(SparseMatrix<T> p)
    {
        if (_dense is not null)
        {
            _expanded ??= new(p.Rows, p.Rows, clear: false);
        }
        else if (_sparse?.HasPatternOf(p) != true)
        {
            _sparse = new(_kernels, _problem, new(p, IsGram: false), _options, mayAllocate: _solvesOnce);
        }
    }

    private NqpResult Run(SparseMatrix<T> p, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds)
    {
        Arrange(p);
        if (_expanded is not null)
        {
            p.CopyTo(_expanded);
            return Run(_expanded, d, x, bounds);
        }

        _sparse!.Reset(p);
        return Run(new SparseOperator<T>(p), default, d, x, bounds);
    }

    private NqpResult Run(ReadOnlyMatrixView<T> p, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds)
    {
        _dense!.Reset();
        return Run(new DenseOperator<T>(_kernels, p), p, d, x, bounds);
    }

    [MethodImpl(Compile.Hot)]
    private NqpResult Run<TMatrix>(
        TMatrix p, ReadOnlyMatrixView<T> view, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        if (_problem.KeepsSum)
        {
            _problem.DefaultSumPenalty = Numbers.From<T>(Numbers.PowerOfTwo<T>(_kernels.MaxMagnitude(d).ToDouble()));
        }

        p.Diagonal(_problem.Root);
        T noise = Convexity.ZeroNoisyColumns(_kernels, p, _problem.Root);
        bool nonConvex =
            Convexity.HasNonConvexDiagonal(_kernels, p, _problem.Root, Numbers.From<T>(_options.L2), noise);
        _problem.SetCurvature();
        _units.Load(d, x, bounds);
        var quadratic = new Quadratic<TMatrix>(this, p, view, _units.Linear(d)) { HasNoise = noise > T.Zero };
        SolverStatus status = _refinement.Run(ref quadratic, _budget, nonConvex);
        status = _units.Store(x, bounds) ? status : SolverStatus.Stalled;
        return new NqpResult
        {
            Status = status,
            Method = _dense is null ? DescentMethod.Sparse : DescentMethod.Dense,
            Objective = _refinement.Objective * _refinement.ObjectiveUnit,
            OptimalityResidual = _refinement.Optimality.Residual,
            Iterations = _budget.Steps,
        };
    }

    /// <summary>Leaves the start, made feasible, because the set-up was broken off.</summary>
    private NqpResult Unmeasured(Span<T> x, in Bounds<T> bounds) => new()
    {
        Status = SumConstraint.ProjectStart(x, bounds, _options.SumToOne) ? _budget.InterruptionStatus
            : SolverStatus.Infeasible,
        Method = _dense is null ? DescentMethod.Sparse : DescentMethod.Dense,
        Objective = double.NaN,
        OptimalityResidual = double.NaN,
    };

    private void Validate(ReadOnlySpan<T> d, ReadOnlySpan<T> x, in Bounds<T> bounds)
    {
        Require.Length(d, _problem.Size);
        Require.Length(x, _problem.Size);
        Require.Apart(x, d);
        bounds.Validate(_problem.Size, x.AsColumn());
        Check.Finite(_kernels, d);
        Check.Finite(_kernels, x);
    }

    /// <summary>The objective. The view is that of P on the dense route, and empty on the sparse.</summary>
    private ref struct Quadratic<TMatrix>(NqpSolver<T> solver, TMatrix p, ReadOnlyMatrixView<T> view, ReadOnlySpan<T> d)
        : IQuadratic<T>
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        private readonly TMatrix _p = p;
        private readonly ReadOnlyMatrixView<T> _view = view;
        private readonly ReadOnlySpan<T> _d = d;
        private double _curvature;

        /// <summary>Whether P has noise in the rows of the variables that have no curvature.</summary>
        public bool HasNoise { get; init; }

        [MethodImpl(Compile.Inline)]
        public double Evaluate(ReadOnlySpan<T> x, Span<T> gradient)
        {
            _p.Product(x, gradient);
            for (int j = 0; HasNoise && j < gradient.Length; j++)
            {
                gradient[j] = solver._problem.Scale[j] > T.Zero ? gradient[j] : T.Zero;
            }

            (_curvature, double linear) =
                (solver._kernels.Dot(x, gradient).ToDouble(), solver._kernels.Dot(x, _d).ToDouble());
            if (!double.IsFinite(_curvature + linear))
            {
                (_curvature, linear) = (Numbers.DotInDouble<T>(x, gradient), Numbers.DotInDouble(x, _d));
            }

            solver._kernels.AddScaled(T.One, _d, gradient);
            return 0.5 * _curvature + linear;
        }

        public readonly double ObjectiveRounding(double pointScale) => Numbers.Epsilon<T>() * pointScale * pointScale;

        /// <summary>
        /// A point that has run off along a flat direction has a small gradient only beside its size.
        /// </summary>
        public readonly bool IsAccurate(Budget budget)
        {
            OptimalityCheck<T> optimality = solver._refinement.Optimality;
            double worth = Math.Max(optimality.DataScale * optimality.DataScale, _curvature + 2 * optimality.Penalty);
            return solver._options.AbsoluteTolerance is not null || !optimality.HasDiverged
                || 8 * ObjectiveRounding(optimality.PointScale) <= worth;
        }

        public readonly double SlopeAlong(ReadOnlySpan<T> ray) => Numbers.DotInDouble(_d, ray);

        public readonly bool TryFallback(in InnerTolerances goal, Budget budget) =>
            solver._refinement.Optimality.HasDiverged && solver._sparse?.TryStartOver() == true;

        public readonly InnerStatus Improve(in InnerTolerances goal, Budget budget)
        {
            // The point itself may be a direction of negative curvature, which is all that plain descent can notice.
            OptimalityCheck<T> optimality = solver._refinement.Optimality;
            double rounding = BoxSolver<T>.DefaultCurvatureTolerance * optimality.PointScale * optimality.PointScale;
            return _curvature + 2 * optimality.Penalty < -rounding ? InnerStatus.NegativeCurvature
                : TryFallback(goal, budget) ? InnerStatus.NoProgress
                : solver._dense?.Improve(_view, goal, budget) ?? solver._sparse!.Improve(goal, budget);
        }

        /// <summary>
        /// A gradient from P has the same rounding errors as the solve, so there is nothing more to learn.
        /// </summary>
        public readonly bool TryPolish(in InnerTolerances goal, Budget budget) => false;
    }
}
