using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// A QP that keeps its matrices, its route and its factors from solve to solve. The caller checks shapes and overlap,
/// and this checks values.
/// </summary>
internal sealed class ReusableQp<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly QpStaging<T> _staging;
    private readonly T[] _certificate, _boundMultipliers;
    private int _certificateLength;
    private SparseStaging<T>? _stagedQ, _stagedA;
    private QpPlan? _plan;
    private Source _source;

    /// <summary>
    /// Whether only the small route has the present matrices. Most of its problems never reach the plan.
    /// </summary>
    private bool _isPlanStale;

    /// <param name="shape">The largest problem.</param>
    /// <param name="options">The options.</param>
    /// <param name="isDense">Whether to store matrices densely. If not, the first ones decide.</param>
    /// <param name="rule">The termination rule, if the data came in a lower precision than its own.</param>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public ReusableQp(QpShape shape, QpOptions options, bool isDense, TerminationRule? rule = null)
    {
        Shape = shape;
        (Variables, Rows) = (shape.Variables, shape.Rows);
        _options = options;
        _kernels = options.Prepare<T>();
        _staging = new QpStaging<T>(shape.Variables, shape.Rows, options, rule);
        _certificate = new T[Math.Max(shape.Variables, shape.Rows)];
        _boundMultipliers = new T[shape.Variables];
        _plan = isDense ? NewDensePlan() : null;
    }

    /// <summary>Where the multipliers of the bounds are. Few callers read them, so they wait until one does.</summary>
    private enum Source
    {
        None,
        SmallRoute,
        Plan,
        Stored,
    }

    public QpShape Shape { get; }

    public int Variables { get; private set; }

    public int Rows { get; private set; }

    public bool HasMatrices { get; private set; }

    public SmallQpRoute<T>? Small { get; private set; }

    /// <summary>Whether the last solve ended on the small route, which still holds its point.</summary>
    public bool EndedOnSmallRoute => _source == Source.SmallRoute;

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<T> Certificate => _certificate.AsSpan(0, _certificateLength);

    /// <inheritdoc cref="QpSolver{T}.BoundMultipliers"/>
    public ReadOnlySpan<T> BoundMultipliers
    {
        get
        {
            Span<T> z = _boundMultipliers.AsSpan(0, _source == Source.None ? 0 : Variables);
            if (_source == Source.SmallRoute)
            {
                Small!.StoreBoundMultipliers(z);
            }
            else if (_source == Source.Plan)
            {
                _staging.StoreBoundMultipliers(_plan!.Q, _plan.A, z);
            }

            _source = _source == Source.None ? Source.None : Source.Stored;
            return z;
        }
    }

    /// <summary>Takes a shape that is no larger than the first. New matrices must follow a change.</summary>
    public void Resize(int variables, int rows)
    {
        if ((variables, rows) != (Variables, Rows))
        {
            (Variables, Rows) = (variables, rows);
            Small?.Resize(variables, rows);
            HasMatrices = false;
            _source = Source.None;
        }
    }

    /// <summary>Checks and copies the matrices. If they are refused, the last ones are kept.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetMatrices(in MatrixOperator<T> q, in MatrixOperator<T> a)
    {
        _source = Source.None;
        if (Small is null)
        {
            SetInPlan(q, a);
        }

        // Sparse matrices may have just been given a dense plan.
        if (Small is not null)
        {
            Small.SetMatrices(q, a);
            _isPlanStale = true;
            if (!Small.IsDefinite)
            {
                UpdatePlan();
            }
        }

        _certificateLength = 0;
        HasMatrices = true;
    }

    /// <summary>Solves from x and y, under a budget that has been started.</summary>
    [MethodImpl(Compile.Inline)]
    public QpResult Solve(
        ReadOnlySpan<T> c, in Bounds<T> rows, in Bounds<T> bounds, Span<T> x, Span<T> y, Budget budget)
    {
        _source = Source.None;
        if (Small is not null && HasRoomFor(rows) && Small.TrySolve(c, rows, bounds, x, y, budget, out QpResult result))
        {
            _certificateLength = 0;
            _source = Source.SmallRoute;
            return result;
        }

        return SolveByPlan(new(c, rows, bounds), x, y, budget);
    }

    [MethodImpl(Compile.Inline)]
    private bool HasRoomFor(in Bounds<T> rows) =>
        Shape.Inequalities >= Rows || rows.CountInequalities(Rows) <= Shape.Inequalities;

    private QpResult SolveByPlan(in QpTerms<T> terms, Span<T> x, Span<T> y, Budget budget)
    {
        QpChecks.Values(_kernels, terms, x, y);
        if (!HasRoomFor(terms.Rows))
        {
            throw TooManyInequalities(terms.Rows.CountInequalities(y.Length));
        }

        if (_isPlanStale)
        {
            UpdatePlan();
        }

        using Deadline.Scope watch = budget.Watch();
        _staging.Load(terms, x, y);
        QpResult result = _plan!.Solve(new(_plan.Q, _plan.A, _staging.Vectors), _staging.Point, budget);
        _staging.Store(x, y);
        int length = Math.Min(_plan.Certificate.Length, result.Status == SolverStatus.Unbounded ? Variables : Rows);
        _certificateLength = _staging.Store(_plan.Certificate[..length], _certificate);
        _source = Source.Plan;
        return result;
    }

    private QpPlan NewDensePlan()
    {
        var plan = new QpPlan(Shape, _options, _staging.Rule, copies: true, isReused: true);
        Small = QpRouting.IsSmall(Shape, _options) ? new(Shape, _options, _staging.Rule) : null;
        return plan;
    }

    private QpPlan NewPlanForSparse(MatrixOperator<T> q, MatrixOperator<T> a)
    {
        if (QpRouting.ForSparse(q, a, Shape, _options, pool: null) is not { } pattern)
        {
            return NewDensePlan();
        }

        var plan = new QpPlan(
            pattern, q.Sparse!.ClonePattern<double>(), a.Sparse!.ClonePattern<double>(), _options, _staging.Rule);
        _stagedQ = SparseStaging<T>.For(plan.Q.Sparse!);
        _stagedA = SparseStaging<T>.For(plan.A.Sparse!);
        return plan;
    }

    private void UpdatePlan()
    {
        _plan!.Copy(Small!.Q, Small.A);
        _plan.SetMatrices(_plan.Q, _plan.A);
        _isPlanStale = false;
    }

    /// <summary>A dense plan takes any matrices. A sparse one is made again for new patterns.</summary>
    private void SetInPlan(MatrixOperator<T> q, MatrixOperator<T> a)
    {
        QpChecks.Values(q, a);
        if (_plan is not { IsSparse: false })
        {
            q = new(_kernels, _stagedQ?.Take(q) ?? q.ToSparse());
            a = new(_kernels, _stagedA?.Take(a) ?? a.ToSparse());
            _plan = _plan?.HasPatternsOf(q.Sparse!, a.Sparse!) == true ? _plan : NewPlanForSparse(q, a);
        }

        _staging.Copy(q, a, _plan);
        _plan.SetMatrices(_plan.Q, _plan.A);
    }

    private ArgumentException TooManyInequalities(int count) => Check.Misuse(
        "rows",
        $"{count} rows have two different limits, but the solver has room for {Shape.Inequalities}.",
        $"Construct it with inequalities: {count}.");
}
