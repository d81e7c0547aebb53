using Hpc.Solvers.Engines.MatrixFree;
using Hpc.Solvers.Problems.Nnls;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½‖Ax − b‖² within bounds, for an A that is known only by its products. It holds 16 vectors
/// as long as x and one as long as b, and a solve allocates nothing. One solve runs on it at a time.
/// </summary>
/// <remarks>
/// An iteration takes one product of each kind. The default tolerance is 1e-9 in double and 2e-6 in float. For another
/// operator, or one whose values have changed, make a new solver.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NnlsOperatorSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private readonly OperatorNnls<T> _problem;
    private readonly int _rows, _columns;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver, and checks with five products that the operator's two methods agree.</summary>
    /// <param name="a">The operator.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <exception cref="ArgumentException">The two methods disagree, or an option needs a matrix.</exception>
    public NnlsOperatorSolver(ILinearOperator<T> a, NnlsOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(a);
        _kernels = (options ??= new()).Prepare<T>();
        string? unsuited = options.SumToOne ? nameof(options.SumToOne)
            : options.AllowMissing ? nameof(options.AllowMissing)
            : options.Method != DescentMethod.Auto ? nameof(options.Method)
            : null;
        if (unsuited is not null)
        {
            throw Check.Misuse(unsuited, $"{unsuited} needs a matrix, and not an operator. Leave it unset.");
        }

        (_rows, _columns) = (a.Rows, a.Columns);
        ArgumentOutOfRangeException.ThrowIfNegative(_rows, "a.Rows");
        ArgumentOutOfRangeException.ThrowIfNegative(_columns, "a.Columns");
        (L1, L2) = (options.L1, options.L2);
        _budget = new(options);
        _problem = new(a, _rows, _columns, options);
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _budget.MaxIterations;
        set => _budget.MaxIterations = value;
    }

    /// <summary>The time limit of later solves, or null for none. It is looked at after each iteration.</summary>
    public TimeSpan? TimeLimit
    {
        get => _budget.TimeLimit;
        set => _budget.TimeLimit = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.L1"/>
    public double L1
    {
        get;
        set => field = Penalty(value, nameof(L1));
    }

    /// <inheritdoc cref="NqpSolver{T}.L2"/>
    public double L2
    {
        get;
        set => field = Penalty(value, nameof(L2));
    }

    /// <summary>Solves from the x given.</summary>
    /// <param name="b">The right-hand side.</param>
    /// <param name="x">The start, which is first moved within the bounds, and then the answer.</param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, x overlaps something, or an entry is not finite. Then x is untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use.</exception>
    public NnlsResult Solve(
        ReadOnlySpan<T> b, Span<T> x, Bounds<T> bounds = default, CancellationToken cancellationToken = default)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Require.Length(b, _rows);
        Require.Length<T>(x, _columns);
        Require.Apart(x, b);
        bounds.Validate(_columns, Numbers.AsColumn<T>(x));
        Check.Finite(_kernels, b);
        Check.Finite<T>(_kernels, x);
        _budget.Start(MaxIterations ?? MatrixFreeThresholds.DefaultIterations, cancellationToken);
        return _problem.Solve(b, x, bounds, Numbers.From<T>(L1), Numbers.From<T>(L2), _budget);
    }

    private static double Penalty(double value, string name)
    {
        Check.NotNegative(value, name);
        Check.InRange<T>(value, name);
        return value;
    }
}
