using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.LeastSquares;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½‖Ax − b‖² with limits on Cx and bounds on x. Give it A and C, and then solve with any b
/// and limits. On one thread it allocates nothing. One solve runs on it at a time.
/// </summary>
/// <remarks>With x and y all zero, a solve starts afresh and does not depend on earlier ones.</remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class LeastSquaresSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private readonly int _residuals, _variables, _rows;
    private ConstrainedLeastSquares<T>? _problem;
    private bool _hasMatrices;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for dense matrices.</summary>
    /// <param name="residuals">The number of rows of A.</param>
    /// <param name="variables">The length of x, and so the number of columns of A and of C.</param>
    /// <param name="rows">The number of rows of C.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public LeastSquaresSolver(int residuals, int variables, int rows, QpOptions? options = null)
        : this(options ?? new(), residuals, variables, rows)
    {
        Backend<double> kernels = _options.Prepare<double>();
        _problem = new(new(kernels, residuals, variables), new(kernels, rows, variables), _options, isReused: true);
    }

    /// <summary>Creates a solver for sparse matrices. It analyses and copies them, so it is ready to solve.</summary>
    /// <inheritdoc cref="SetMatrices(SparseMatrix{T}, SparseMatrix{T})" path="/exception"/>
    /// <param name="a">An m×n matrix of any shape and rank.</param>
    /// <param name="c">The matrix of the constraints, with n columns.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public LeastSquaresSolver(SparseMatrix<T> a, SparseMatrix<T> c, QpOptions? options = null)
        : this(options ?? new(), a?.Rows ?? 0, a?.Columns ?? 0, c?.Rows ?? 0) => SetMatrices(a!, c!);

    private LeastSquaresSolver(QpOptions options, int residuals, int variables, int rows)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(residuals);
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        LeastSquaresChecks.Options(options);
        _options = options;
        _kernels = options.Prepare<T>();
        _budget = new(options);
        (_residuals, _variables, _rows) = (residuals, variables, rows);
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
    /// If the last solve was infeasible, the checked proof: weights v for the rows of C, such that within the bounds
    /// vᵀCx is always above what the limits allow. Otherwise empty.
    /// </summary>
    public ReadOnlySpan<T> Certificate => _problem!.Certificate;

    /// <summary>
    /// The multipliers z of the bounds at the last solve's point, with Aᵀ(Ax − b) + Cᵀy + z = 0 if it converged. Empty
    /// until a solve with the present matrices.
    /// </summary>
    public ReadOnlySpan<T> BoundMultipliers => _problem!.BoundMultipliers;

    /// <summary>
    /// Copies A and C, and does the work that depends on them alone. Call it again when either changes.
    /// </summary>
    /// <param name="a">An m×n matrix of any shape and rank. Its rows may carry very different weights.</param>
    /// <param name="c">The matrix of the constraints, with n columns.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, or an entry is not finite. The last matrices are then kept.
    /// </exception>
    public void SetMatrices(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> c)
    {
        Require.Given(a);
        Require.Given(c);
        Set(new(_kernels, a), new(_kernels, c));
    }

    /// <summary>
    /// Copies sparse A and C. New values within the patterns that the solver has allocate nothing. Other patterns are
    /// analysed again.
    /// </summary>
    /// <inheritdoc cref="SetMatrices(ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-1)]
    public void SetMatrices(SparseMatrix<T> a, SparseMatrix<T> c)
    {
        ArgumentNullException.ThrowIfNull(a);
        ArgumentNullException.ThrowIfNull(c);
        Set(new(_kernels, a), new(_kernels, c));
    }

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves from the x and y given.</summary>
    /// <param name="b">The right-hand side.</param>
    /// <param name="rows">
    /// The limits on Cx, from <c>Bounds.AtMost</c>, <c>AtLeast</c>, <c>Between</c> or <c>EqualTo</c>.
    /// </param>
    /// <param name="x">The start, and then the answer.</param>
    /// <param name="y">
    /// The multipliers of the rows to start from, and then those of the answer: positive at an upper limit, negative at
    /// a lower one.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, an output overlaps something, or an entry is not finite. Then x and y are untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver has no matrices yet, or is in use.</exception>
    [MethodImpl(Compile.Hot)]
    public QpResult Solve(
        ReadOnlySpan<T> b,
        Bounds<T> rows,
        Span<T> x,
        Span<T> y,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        if (!_hasMatrices)
        {
            throw new InvalidOperationException("The solver has no matrices yet. Call SetMatrices first.");
        }

        Require.Length<T>(x, _variables);
        Require.Length<T>(y, _rows);
        LeastSquaresChecks.Vectors<T>(_kernels, b, _residuals, rows, bounds, x, y);
        _budget.Start(long.MaxValue, cancellationToken);
        return _problem!.Solve(b, rows, bounds, x, y, _budget);
    }

    [MethodImpl(Compile.Hot)]
    private void Set(in MatrixOperator<T> a, in MatrixOperator<T> c)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        LeastSquaresChecks.Matrices(a, c, _residuals, _variables, _rows);
        if (_problem?.Fits(a, c) != true)
        {
            _problem = ConstrainedLeastSquares<T>.Like(a, c, _options, isReused: true);
        }

        _problem.SetMatrices(a, c);
        _hasMatrices = true;
    }
}
