using Hpc.Solvers.Alm;
using Hpc.Solvers.Constrained;
using Hpc.Solvers.Dual;
using Hpc.Solvers.Interior;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Routing;

/// <summary>
/// The routes for dense matrices of one shape: the chosen one, and the interior-point route as a second opinion if that
/// stalls. The result names the one whose point it holds.
/// </summary>
internal sealed class DensePlan<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// A reusable solver must make the second route in advance, which is worth its memory up to this many entries.
    /// </summary>
    private const int MostPreparedEntries = 1 << 18;

    private readonly QpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly Route<T, DenseOperator<T>> _first;
    private readonly QpShape _shape;
    private readonly bool _hasSecond;
    private readonly Matrix<T>? _q, _aTransposed;
    private readonly T[] _stalledX, _stalledY;
    private Route<T, DenseOperator<T>>? _second;
    private Route<T, DenseOperator<T>> _last;

    /// <summary>Makes the routes, and room for copies of the matrices if they are to be kept.</summary>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public DensePlan(QpShape shape, QpOptions options, bool copies, bool isReused)
    {
        (int n, int m, QpMethod method) = (shape.Variables, shape.Rows, Planner.ForDense(shape, options));
        MemoryLimit.Require(
            Bytes(shape, method, copies), $"A dense QP with {n} variables and {shape.Inequalities} inequality rows");
        (_shape, _options, _kernels, _stalledX, _stalledY) = (shape, options, options.Prepare<T>(), new T[n], new T[m]);
        Check.InRange<T>(options.Penalty ?? 0, nameof(options.Penalty));
        (_q, _aTransposed) =
            copies ? (new Matrix<T>(n, n, clear: false), new Matrix<T>(n, m, clear: false)) : (null, null);
        _last = _first = Create(method, copies ? Q : default, copies ? A : default);
        _hasSecond = options.Demanded is null && (isReused
            ? (double)n * (n + m) <= MostPreparedEntries
            : MemoryLimit.Allows(2 * Bytes(shape, QpMethod.InteriorPoint, copies)));
        _second = _hasSecond && isReused ? Create(QpMethod.InteriorPoint, Q, A) : null;
    }

    /// <summary>The plan's own copy of Q.</summary>
    public MatrixView<T> Q => _q!.View;

    /// <summary>The plan's own copy of A.</summary>
    public MatrixView<T> A => _aTransposed!.View.Transpose();

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<T> Certificate => _last.Certificate;

    public static double Bytes(QpShape shape, QpMethod method, bool copies)
    {
        double entries = shape.Variables * ((double)shape.Variables + shape.Rows);
        return (copies ? entries * Unsafe.SizeOf<T>() : 0) + method switch
        {
            QpMethod.AugmentedLagrangian => AugmentedLagrangian<T>.Bytes(shape.Variables, shape.Inequalities),
            QpMethod.DualActiveSet => DualActiveSet<T>.Bytes(shape.Variables, shape.Rows),

            // Each entry is an edge, from both ends, and has an address and a place in the factor.
            _ => 48 * entries,
        };
    }

    /// <inheritdoc cref="Route{T, TMatrix}.SetMatrices"/>
    public void SetMatrices(ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a) =>
        (_last = _first).SetMatrices(new(_kernels, q), new(_kernels, a));

    /// <summary>Solves with the matrices last set.</summary>
    public QpResult Solve(
        ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, in QpTerms<T> terms, Span<T> x, Span<T> y, Budget budget)
    {
        var data = new QpData<T, DenseOperator<T>>(new(_kernels, q), new(_kernels, a), terms);
        QpResult first = (_last = _first).Solve(data, x, y, budget);
        if (first.Status != SolverStatus.Stalled || !_hasSecond)
        {
            return first;
        }

        try
        {
            (_second ??= Create(QpMethod.InteriorPoint, q, a)).SetMatrices(data.Q, data.A);
        }
        catch (OverdueException)
        {
            return first with { Status = budget.Overrun };
        }

        x.CopyTo(_stalledX);
        y.CopyTo(_stalledY);
        x.Clear();
        y.Clear();
        QpResult second = (_last = _second).Solve(data, x, y, budget, first.Iterations);
        bool isDecided = second.Status
            is SolverStatus.Converged or SolverStatus.Infeasible or SolverStatus.Unbounded or SolverStatus.NonConvex;
        if (isDecided || Worst(second) <= Worst(first))
        {
            return second;
        }

        _stalledX.CopyTo(x);
        _stalledY.CopyTo(y);
        return first with { Status = second.Status, Iterations = second.Iterations, InnerIterations = budget.Steps };
    }

    private static double Worst(in QpResult result) =>
        Math.Max(Math.Max(result.PrimalResidual, result.DualResidual), result.Complementarity);

    private Route<T, DenseOperator<T>> Create(QpMethod method, ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a)
    {
        var assessment = new Assessment<T>(_kernels, _shape.Variables, _shape.Rows, _options);
        return new(_kernels, assessment, method switch
        {
            QpMethod.AugmentedLagrangian =>
                new AugmentedLagrangian<T>(_kernels, assessment, _shape.Inequalities, _options),
            QpMethod.DualActiveSet => new DualActiveSet<T>(_kernels, assessment, _options),
            _ => new InteriorPoint<T, DenseOperator<T>>(
                KktPattern.Of<T, DenseOperator<T>>(new(_kernels, q), new(_kernels, a)), assessment, _options),
        });
    }
}
