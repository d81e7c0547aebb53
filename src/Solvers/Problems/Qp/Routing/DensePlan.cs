using Hpc.Solvers.Engines.Kkt;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Alm;
using Hpc.Solvers.Problems.Qp.Dual;
using Hpc.Solvers.Problems.Qp.Interior;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// The routes for dense matrices of one shape: the chosen one, and the interior-point route as a second opinion if that
/// stalls. The result names the one whose point it holds.
/// </summary>
internal sealed class DensePlan
{
    /// <summary>
    /// A reusable solver must make the second route in advance, which is worth its memory up to this many entries.
    /// </summary>
    private const int MostPreparedEntries = 1 << 18;

    private readonly QpOptions _options;
    private readonly Backend<double> _kernels;
    private readonly QpLoop<DenseOperator<double>> _first;
    private readonly QpShape _shape;
    private readonly bool _hasSecond;
    private readonly Matrix<double>? _q, _aTransposed;
    private readonly double[] _stalled;
    private QpLoop<DenseOperator<double>>? _second;
    private QpLoop<DenseOperator<double>> _last;

    /// <summary>Makes the routes, and room for copies of the matrices if they are to be kept.</summary>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public DensePlan(QpShape shape, QpOptions options, TerminationRule accuracy, bool copies, bool isReused)
    {
        (int n, int m, QpMethod method) = (shape.Variables, shape.Rows, QpRouting.ForDense(shape, options));
        MemoryLimit.Require(
            Bytes(shape, method, copies), $"A dense QP with {n} variables and {shape.Inequalities} inequality rows");
        _shape = shape;
        _options = options;
        Accuracy = accuracy;
        _kernels = options.Prepare<double>();
        _stalled = new double[n + m];
        _q = copies ? new Matrix<double>(n, n, clear: false) : null;
        _aTransposed = copies ? new Matrix<double>(n, m, clear: false) : null;
        _last = _first = Create(method, copies ? Q : default, copies ? A : default);
        _hasSecond = options.ForcedMethod is null && (isReused
            ? (double)n * (n + m) <= MostPreparedEntries
            : MemoryLimit.Allows(2 * Bytes(shape, QpMethod.InteriorPoint, copies)));
        _second = _hasSecond && isReused ? Create(QpMethod.InteriorPoint, Q, A) : null;
    }

    public TerminationRule Accuracy { get; }

    /// <summary>The plan's own copy of Q.</summary>
    public MatrixView<double> Q => _q!.View;

    /// <summary>The plan's own copy of A.</summary>
    public MatrixView<double> A => _aTransposed!.View.Transpose();

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<double> Certificate => _last.Certificate;

    public static double Bytes(QpShape shape, QpMethod method, bool copies)
    {
        double entries = shape.Variables * ((double)shape.Variables + shape.Rows);
        return (copies ? entries * sizeof(double) : 0) + method switch
        {
            QpMethod.AugmentedLagrangian => AugmentedLagrangian.Bytes(shape.Variables, shape.Inequalities),
            QpMethod.DualActiveSet => DualActiveSet.Bytes(shape.Variables, shape.Rows),

            // Each entry is an edge, from both ends, and has an address and a place in the factor.
            _ => 48 * entries,
        };
    }

    /// <inheritdoc cref="QpLoop{TMatrix}.SetMatrices"/>
    public void SetMatrices(ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a) =>
        (_last = _first).SetMatrices(new(_kernels, q), new(_kernels, a));

    /// <summary>Solves with the matrices last set.</summary>
    public QpResult Solve(
        ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a,
        QpVectors vectors, Span<double> point, Budget budget)
    {
        var data = new QpData<DenseOperator<double>>(new(_kernels, q), new(_kernels, a), vectors);
        QpResult first = (_last = _first).Solve(data, point, budget);
        if (first.Status != SolverStatus.Stalled || !_hasSecond)
        {
            return first;
        }

        try
        {
            (_second ??= Create(QpMethod.InteriorPoint, q, a)).SetMatrices(data.Q, data.A);
        }
        catch (DeadlineException)
        {
            return first with { Status = budget.InterruptionStatus };
        }

        point.CopyTo(_stalled);
        point.Clear();
        QpResult second = (_last = _second).Solve(data, point, budget, first.Iterations, _first.HasInconclusiveRay);
        return Fallback.Choose(first, _stalled, second, point);
    }

    private QpLoop<DenseOperator<double>> Create(
        QpMethod method, ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a)
    {
        var check = new TerminationCheck(_shape.Variables, _shape.Rows, _options, Accuracy);
        return new(check, method switch
        {
            QpMethod.AugmentedLagrangian => new AugmentedLagrangian(check, _shape.Inequalities, _options),
            QpMethod.DualActiveSet => new DualActiveSet(check, _options),
            _ => new InteriorPoint<DenseOperator<double>>(
                KktPattern.Of<double, DenseOperator<double>>(new(_kernels, q), new(_kernels, a)), check, _options),
        });
    }
}
