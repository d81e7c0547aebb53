using Hpc.Solvers.Constrained;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½xᵀQx + cᵀx with linear constraints and bounds. Give it Q and A once with
/// <see cref="SetMatrices"/>, and then solve with any c, row limits and bounds. On one thread it allocates nothing. One
/// solve runs on it at a time.
/// </summary>
/// <remarks>
/// A warm start after a converged solve also keeps that solve's penalty and factor. With x and y all zero, a solve
/// starts afresh and does not depend on earlier ones.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class QpSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Route<T, DenseOperator<T>> _method;
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private readonly Matrix<T> _q, _aTransposed;
    private readonly int _inequalities;
    private bool _hasMatrices;

    /// <summary>Creates a solver for equality constraints, Ax = b.</summary>
    /// <inheritdoc cref="QpSolver{T}(int, int, int, QpOptions?)"/>
    public QpSolver(int rows, int variables, QpOptions? options = null)
        : this(rows, variables, inequalities: 0, options)
    {
    }

    /// <summary>Creates a solver for rows between limits.</summary>
    /// <param name="rows">The number of rows of A, equalities and inequalities together.</param>
    /// <param name="variables">The length of x, and so the number of columns of A.</param>
    /// <param name="inequalities">The most rows whose two limits will differ. Each costs as much as a variable.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public QpSolver(int rows, int variables, int inequalities, QpOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        ArgumentOutOfRangeException.ThrowIfNegative(inequalities);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(inequalities, rows);
        options ??= new QpOptions();
        _method = Qp.CreateRoute<T>(variables, rows, inequalities, options, copiesInput: true);
        (_kernels, _budget) = (options.Prepare<T>(), new Budget(options));
        _q = new(variables, variables, clear: false);
        _aTransposed = new(variables, rows, clear: false);
        _inequalities = inequalities;
    }

    /// <summary>
    /// The checked proof behind the last status. If infeasible, weights v for the rows: within the bounds, vᵀAx is
    /// always above what the row limits allow. If unbounded, a ray from x along which the objective falls. Otherwise
    /// empty.
    /// </summary>
    public ReadOnlySpan<T> Certificate => _method.Certificate;

    /// <summary>
    /// Copies Q and A, and does the work that depends on them alone. Call it again when either changes.
    /// </summary>
    /// <param name="q">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="a">An m×n matrix. Its rows may be redundant, empty or badly scaled.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, an entry is not finite, or Q is not symmetric. The last matrices are then kept.
    /// </exception>
    public void SetMatrices(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        QpChecks.Matrices(_kernels, q, a, _q.Rows, _aTransposed.Columns);
        _kernels.Copy(q.AsStored, _q);
        _kernels.Copy(a.Transpose(), _aTransposed);
        _method.SetMatrices(new(_kernels, _q), new(_kernels, _aTransposed.View.Transpose()));
        _hasMatrices = true;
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
    /// <exception cref="InvalidOperationException"><see cref="SetMatrices"/> has not been called.</exception>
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
        return Solve(c, QpChecks.Equalities(_kernels, b, _aTransposed.Columns), x, y, bounds, cancellationToken);
    }

    /// <summary>Solves with each row of Ax between two limits, from the x and y given.</summary>
    /// <param name="c">The linear term.</param>
    /// <param name="rows">The limits on Ax. Equal limits make an equality.</param>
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
    /// <exception cref="InvalidOperationException"><see cref="SetMatrices"/> has not been called.</exception>
    public QpResult Solve(
        ReadOnlySpan<T> c,
        Bounds<T> rows,
        Span<T> x,
        Span<T> y,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        if (!_hasMatrices)
        {
            throw new InvalidOperationException("The solver has no matrices yet. Call SetMatrices first.");
        }

        var terms = new QpTerms<T>(c, rows, bounds);
        _budget.Start(long.MaxValue, started: 0, cancellationToken);
        QpChecks.Vectors(_kernels, terms, x, y, _q.Rows, _aTransposed.Columns);
        int inequalities = terms.CountInequalities(y.Length);
        return inequalities <= _inequalities
            ? _method.Solve(new(new(_kernels, _q), new(_kernels, _aTransposed.View.Transpose()), terms), x, y, _budget)
            : throw TooManyInequalities(inequalities);
    }

    private ArgumentException TooManyInequalities(int count) => Check.Misuse(
        "rows",
        $"{count} rows have two different limits, but the solver has room for {_inequalities}.",
        $"Construct it with inequalities: {count}.");
}
