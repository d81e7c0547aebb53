using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.SparseBox;
using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Problems.Nqp;

/// <summary>
/// Solves min ½xᵀPx + dᵀx within bounds on the dense or the sparse engine, whatever the storage that P comes in.
/// </summary>
internal sealed class NqpProblem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly BoxProblem<T> _problem;
    private readonly RefinementLoop<T> _refinement;
    private readonly NqpScaling<T> _scaling;
    private readonly T[] _diagonal;
    private readonly BoxSolver<T>? _dense;

    /// <summary>A sparse P, copied for the dense engine.</summary>
    private Matrix<T>? _expanded;
    private SparseBoxSolver<T>? _sparse;
    private SparseStaging<T>? _staging;

    public NqpProblem(Backend<T> kernels, int variables, NqpOptions options, bool isSparse)
    {
        _options = options;
        _kernels = kernels;
        _dense = isSparse ? null : new BoxSolver<T>(kernels, variables, options);
        _problem = _dense?.Problem ?? new BoxProblem<T>(kernels, variables, options.SumToOne);
        _problem.Units.Fill(T.One);
        _refinement = new RefinementLoop<T>(kernels, _problem, options);
        _scaling = new NqpScaling<T>(_problem, _refinement, options);
        _diagonal = new T[variables];
    }

    public DescentMethod Method => _dense is null ? DescentMethod.Sparse : DescentMethod.Dense;

    /// <summary>Gives the dense engine a size that is no larger than the first.</summary>
    public void Resize(int variables) => _problem.Size = variables;

    /// <summary>Makes what the engine needs for a P in compressed columns, unless it has that already.</summary>
    /// <param name="p">The matrix.</param>
    /// <param name="mayAllocate">Whether a solve may make the sparse factor when it finds that it needs one.</param>
    public void Reserve(SparseMatrix<T> p, bool mayAllocate)
    {
        if (_dense is not null)
        {
            _expanded ??= new(_diagonal.Length, _diagonal.Length, clear: false);
        }
        else if (_sparse?.HasPatternOf(p) != true)
        {
            _sparse = new(_kernels, _problem, new(p, IsGram: false), _options, mayAllocate);
            _staging = mayAllocate ? null : SparseStaging<T>.For(p);
        }
    }

    /// <summary>Checks P, and solves from the point that x holds. The other arguments have been checked.</summary>
    [MethodImpl(Compile.Hot)]
    public NqpResult Solve(
        MatrixOperator<T> p, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds, Budget budget, bool mayAllocate)
    {
        using Deadline.Scope watch = budget.Watch();
        try
        {
            p.RequireSymmetric(nameof(p));
            return Run(ForEngine(p.SymmetricByColumns, mayAllocate), d, x, bounds, budget);
        }
        catch (DeadlineException)
        {
            // The set-up was interrupted, so the answer is the start, made feasible.
            bool isFeasible = SumConstraint.ProjectStart(x, bounds, _options.SumToOne);
            return new()
            {
                Status = isFeasible ? budget.InterruptionStatus : SolverStatus.Infeasible,
                Method = Method,
                Objective = double.NaN,
                OptimalityResidual = double.NaN,
            };
        }
    }

    /// <summary>Resets the engine, and returns P in the storage that it works on.</summary>
    [MethodImpl(Compile.Inline)]
    private MatrixOperator<T> ForEngine(MatrixOperator<T> p, bool mayAllocate)
    {
        _dense?.Reset();
        if (_dense is not null && p.Sparse is null)
        {
            return p;
        }

        SparseMatrix<T> sparse = _staging?.Take(p) ?? p.ToSparse();
        Reserve(sparse, mayAllocate);
        if (_expanded is not null)
        {
            MatrixView<T> expanded = _expanded.View.Slice(0, 0, p.Rows, p.Rows);
            sparse.CopyTo(expanded);
            return new(_kernels, expanded);
        }

        _sparse!.Reset(sparse);
        return new(_kernels, sparse);
    }

    [MethodImpl(Compile.Hot)]
    private NqpResult Run(MatrixOperator<T> p, ReadOnlySpan<T> d, Span<T> x, in Bounds<T> bounds, Budget budget)
    {
        if (_problem.KeepsSum)
        {
            _problem.DefaultSumPenalty = Numbers.From<T>(Numbers.PowerOfTwo<T>(_kernels.MaxMagnitude(d).ToDouble()));
        }

        Span<T> diagonal = _diagonal.AsSpan(0, x.Length);
        p.Diagonal(diagonal);
        T noise = Convexity.ZeroNoisyColumns(_kernels, p, diagonal);
        bool isNonConvex = Convexity.HasNonConvexDiagonal(_kernels, p, diagonal, Numbers.From<T>(_options.L2), noise);
        _problem.Ridge.Fill(Numbers.From<T>(_options.L2));
        _problem.SetDiagonal(diagonal);
        _scaling.Load(d, x, bounds);
        var quadratic = new Quadratic(this, p, _scaling.Linear(d)) { HasNoise = noise > T.Zero };
        SolverStatus status = _refinement.Run(ref quadratic, budget, isNonConvex);
        return new NqpResult
        {
            Status = _scaling.Store(x, bounds) ? status : SolverStatus.Stalled,
            Method = Method,
            Objective = _refinement.Objective * _refinement.ObjectiveUnit,
            OptimalityResidual = _refinement.Optimality.Residual,
            Iterations = budget.Steps,
        };
    }

    /// <summary>The smooth part of the objective, ½xᵀPx + dᵀx.</summary>
    private ref struct Quadratic(NqpProblem<T> owner, MatrixOperator<T> p, ReadOnlySpan<T> d) : IQuadratic<T>
    {
        private readonly MatrixOperator<T> _p = p;
        private readonly ReadOnlySpan<T> _d = d;
        private double _curvature;

        /// <summary>Whether P has noise in the rows of the variables that have no curvature.</summary>
        public bool HasNoise { get; init; }

        private readonly double Penalty => owner._refinement.Penalties.Value;

        [MethodImpl(Compile.Inline)]
        public double Evaluate(ReadOnlySpan<T> x, Span<T> gradient)
        {
            _p.Product(x, gradient);
            for (int j = 0; HasNoise && j < gradient.Length; j++)
            {
                gradient[j] = owner._problem.Scale[j] > T.Zero ? gradient[j] : T.Zero;
            }

            (_curvature, double linear) =
                (owner._kernels.Dot(x, gradient).ToDouble(), owner._kernels.Dot(x, _d).ToDouble());
            if (!double.IsFinite(_curvature + linear))
            {
                (_curvature, linear) = (Numbers.DotInDouble<T>(x, gradient), Numbers.DotInDouble(x, _d));
            }

            owner._kernels.AddScaled(T.One, _d, gradient);
            return 0.5 * _curvature + linear;
        }

        public readonly double ObjectiveRounding(double pointScale) => Numbers.Epsilon<T>() * pointScale * pointScale;

        /// <summary>
        /// The gradient of a diverging point is small only beside the point, so the objective must be above rounding.
        /// </summary>
        public readonly bool IsAccurate(Budget budget)
        {
            OptimalityCheck<T> optimality = owner._refinement.Optimality;
            double objectiveScale = Math.Max(optimality.DataScale * optimality.DataScale, _curvature + 2 * Penalty);
            return owner._options.AbsoluteTolerance is not null || !optimality.HasDiverged
                || MinObjectiveOverRounding * ObjectiveRounding(optimality.PointScale) <= objectiveScale;
        }

        public readonly double SlopeAlong(ReadOnlySpan<T> ray) => Numbers.DotInDouble(_d, ray);

        public readonly bool TryFallback(in InnerTolerances goal, Budget budget) =>
            owner._refinement.Optimality.HasDiverged && owner._sparse?.TryStartOver() == true;

        public readonly InnerStatus Improve(in InnerTolerances goal, Budget budget)
        {
            // The point itself may be a direction of negative curvature, which is all that plain descent can notice.
            OptimalityCheck<T> optimality = owner._refinement.Optimality;
            double rounding = DefaultCurvatureTolerance<T>() * optimality.PointScale * optimality.PointScale;
            return _curvature + 2 * Penalty < -rounding ? InnerStatus.NegativeCurvature
                : TryFallback(goal, budget) ? InnerStatus.NoProgress
                : owner._dense?.Improve(_p.Dense, goal, budget) ?? owner._sparse!.Improve(goal, budget);
        }

        /// <summary>
        /// A gradient from P has the same rounding errors as the solve, so there is nothing more to learn.
        /// </summary>
        public readonly bool TryPolish(in InnerTolerances goal, Budget budget) => false;
    }
}
