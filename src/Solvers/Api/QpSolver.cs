using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Routing;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½xᵀQx + cᵀx with linear constraints and bounds. Give it Q and A once, with
/// <c>SetMatrices</c> or as sparse matrices to its constructor, and then solve with any c, row limits and bounds. On
/// one thread it allocates nothing. One solve runs on it at a time.
/// </summary>
/// <remarks>
/// A warm start after a converged solve also keeps that solve's factors. With x and y all zero, a solve
/// starts afresh and does not depend on earlier ones.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class QpSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private readonly ReusableQp<T> _problem;
    private readonly TriangleExpansion<T>? _triangle;
    private readonly bool _isResizable;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for equality constraints, Ax = b.</summary>
    /// <inheritdoc cref="QpSolver{T}(int, int, int, QpOptions?)"/>
    public QpSolver(int rows, int variables, QpOptions? options = null)
        : this(rows, variables, inequalities: 0, options)
    {
    }

    /// <summary>Creates a solver for rows between limits.</summary>
    /// <param name="rows">The number of rows of A, equalities and inequalities together.</param>
    /// <param name="variables">The length of x, and so the number of columns of A.</param>
    /// <param name="inequalities">The most rows whose two limits will differ.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public QpSolver(int rows, int variables, int inequalities, QpOptions? options = null)
        : this(ShapeOf(rows, variables, inequalities), options ?? new(), isDense: true)
    {
    }

    /// <summary>
    /// Creates a solver for sparse matrices, with any number of inequalities. It analyses their patterns and copies
    /// their values, so it is ready to solve.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix, with both triangles stored.</param>
    /// <param name="a">An m×n matrix. Its rows may be dense, redundant, empty or badly scaled.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">A shape is wrong, an entry is not finite, or Q is not symmetric.</exception>
    /// <exception cref="InsufficientMemoryException">The factor will not fit. The message gives its size.</exception>
    [OverloadResolutionPriority(-1)]
    public QpSolver(SparseMatrix<T> q, SparseMatrix<T> a, QpOptions? options = null)
        : this(new QpShape(q?.Rows ?? 0, a?.Rows ?? 0, a?.Rows ?? 0), options ?? new(), isDense: false) =>
        SetMatrices(q!, a!);

    private QpSolver(QpShape shape, QpOptions options, bool isDense)
    {
        (_kernels, _budget) = (options.Prepare<T>(), new Budget(options));
        _problem = new(shape, options, isDense);
        _triangle = options.Triangle ? new(_kernels, isDense ? shape.Variables : 0) : null;
        _isResizable = isDense;
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _budget.MaxIterations;
        set => _budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _budget.TimeLimit;
        set => _budget.TimeLimit = value;
    }

    /// <summary>
    /// The checked proof behind the last status. If infeasible, weights v for the rows: within the bounds, vᵀAx is
    /// always above what the row limits allow. If unbounded, a ray from x along which the objective falls. Otherwise
    /// empty.
    /// </summary>
    public ReadOnlySpan<T> Certificate => _problem.Certificate;

    /// <summary>
    /// The multipliers z of the bounds at the last solve's point, with Qx + c + Aᵀy + z = 0 if it converged: positive
    /// at an upper bound, negative at a lower one, and zero elsewhere. Empty until a solve with the present matrices.
    /// </summary>
    public ReadOnlySpan<T> BoundMultipliers => _problem.BoundMultipliers;

    /// <summary>
    /// Sets the shape of later problems, up to the one that the solver was made for. It allocates nothing. After a
    /// change, set the matrices before the next solve.
    /// </summary>
    /// <param name="rows">The number of rows of A.</param>
    /// <param name="variables">The length of x.</param>
    /// <inheritdoc cref="NqpSolver{T}.Resize" path="/exception"/>
    public void Resize(int rows, int variables)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Check.IsResizable(_isResizable);
        Check.Fits(rows, _problem.Shape.Rows);
        Check.Fits(variables, _problem.Shape.Variables);
        _problem.Resize(variables, rows);
    }

    /// <summary>
    /// Copies Q and A, and does the work that depends on them alone. Call it again when either changes.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="a">An m×n matrix. Its rows may be redundant, empty or badly scaled.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, an entry is not finite, or Q is not symmetric. The last matrices are then kept.
    /// </exception>
    [MethodImpl(Compile.Hot)]
    public void SetMatrices(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        QpChecks.Shapes(q, a, _problem.Variables, _problem.Rows);
        Set(new(_kernels, q), new(_kernels, a));
    }

    /// <summary>
    /// Copies sparse Q and A. New values on the patterns that the solver has allocate nothing, so store a zero wherever
    /// an entry may appear later. A new pattern is analysed again.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix, with both triangles stored.</param>
    /// <param name="a">An m×n matrix. Its rows may be dense, redundant, empty or badly scaled.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, an entry is not finite, or Q is not symmetric. The last matrices are then kept.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">The factor will not fit. The message gives its size.</exception>
    [OverloadResolutionPriority(-1)]
    public void SetMatrices(SparseMatrix<T> q, SparseMatrix<T> a)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        QpChecks.Shapes(q, a, _problem.Variables, _problem.Rows);
        Set(new(_kernels, q), new(_kernels, a));
    }

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves with Ax = b, from the x and y given.</summary>
    /// <param name="c">The linear term.</param>
    /// <param name="b">The right-hand side.</param>
    /// <param name="x">The start, which is first moved within the bounds, and then the answer.</param>
    /// <param name="y">
    /// The multipliers to start from, and then those of the answer. With x ≥ 0, Qx + c + Aᵀy ≥ 0.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, an output overlaps something, or an entry is not finite. Then x and y are untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver has no matrices yet, or is in use.</exception>
    public QpResult Solve(
        ReadOnlySpan<T> c,
        ReadOnlySpan<T> b,
        Span<T> x,
        Span<T> y,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        Require.Apart(x, b);
        Require.Apart(y, b);
        return Solve(c, QpChecks.Equalities(_kernels, b, _problem.Rows), x, y, bounds, cancellationToken);
    }

    /// <summary>Solves with each row of Ax between two limits, from the x and y given.</summary>
    /// <param name="c">The linear term.</param>
    /// <param name="rows">
    /// The limits on Ax, from <c>Bounds.AtMost</c>, <c>AtLeast</c> or <c>Between</c>. Equal limits make an equality.
    /// </param>
    /// <param name="x">The start, which is first moved within the bounds, and then the answer.</param>
    /// <param name="y">
    /// The multipliers to start from, and then those of the answer: positive at an upper limit, negative at a lower
    /// one.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, an output overlaps something, or an entry is not finite. Then x and y are untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver has no matrices yet, or is in use.</exception>
    [MethodImpl(Compile.Hot)]
    public QpResult Solve(
        ReadOnlySpan<T> c,
        Bounds<T> rows,
        Span<T> x,
        Span<T> y,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        if (!_problem.HasMatrices)
        {
            throw new InvalidOperationException("The solver has no matrices yet. Call SetMatrices first.");
        }

        QpChecks.Layout(c, rows, bounds, x, y, _problem.Variables, _problem.Rows);
        _budget.Start(long.MaxValue, cancellationToken);
        return _problem.Solve(c, rows, bounds, x, y, _budget);
    }

    private static QpShape ShapeOf(int rows, int variables, int inequalities)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        ArgumentOutOfRangeException.ThrowIfNegative(inequalities);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(inequalities, rows);
        return new(variables, rows, inequalities);
    }

    [MethodImpl(Compile.Inline)]
    private void Set(in MatrixOperator<T> q, in MatrixOperator<T> a) =>
        _problem.SetMatrices(_triangle is null ? q : _triangle.Expand(q, nameof(q)), a);
}
