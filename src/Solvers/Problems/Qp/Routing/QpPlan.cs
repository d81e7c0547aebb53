using Hpc.Solvers.Engines.Kkt;
using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Alm;
using Hpc.Solvers.Problems.Qp.Dual;
using Hpc.Solvers.Problems.Qp.Interior;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Termination;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// The method that was chosen for one shape or one sparse pattern, with its loop and any copies of the matrices. If a
/// dense method stalls, the interior-point method is tried after it. The result names the one whose point it holds.
/// </summary>
internal sealed class QpPlan
{
    /// <summary>
    /// A reusable solver must make the second method in advance, which is worth its memory up to this many entries.
    /// </summary>
    private const int MaxFallbackEntries = 1 << 18;

    private readonly QpShape _shape;
    private readonly QpOptions _options;
    private readonly Backend<double> _kernels;
    private readonly Matrix<double>? _denseQ, _denseATransposed;
    private readonly SparseMatrix<double>? _sparseQ, _sparseA;
    private readonly QpLoop _first;
    private readonly bool _hasFallback;
    private readonly double[] _stalledPoint = [];
    private QpLoop? _fallback;
    private QpLoop _last;

    /// <summary>A plan for dense matrices, with room for copies of them if that is asked for.</summary>
    /// <exception cref="InsufficientMemoryException">The problem is too large for dense storage.</exception>
    public QpPlan(QpShape shape, QpOptions options, TerminationRule rule, bool copies, bool isReused)
    {
        (int n, int m) = (shape.Variables, shape.Rows);
        QpMethod method = QpRouting.ForDense(shape, options);
        MemoryLimit.Require(
            CostModel.DenseBytes(shape, method, copies),
            $"A dense QP with {n} variables and {shape.Inequalities} inequality rows");
        _shape = shape;
        _options = options;
        Rule = rule;
        _kernels = options.Prepare<double>();
        _stalledPoint = new double[n + m];
        _denseQ = copies ? new Matrix<double>(n, n, clear: false) : null;
        _denseATransposed = copies ? new Matrix<double>(n, m, clear: false) : null;
        _last = _first = CreateLoop(method, method == QpMethod.InteriorPoint ? KktPattern.Of(Q, A) : null);
        _hasFallback = options.ForcedMethod is null && (isReused
            ? (double)n * (n + m) <= MaxFallbackEntries
            : MemoryLimit.Allows(2 * CostModel.DenseBytes(shape, QpMethod.InteriorPoint, copies)));
        _fallback = _hasFallback && isReused ? CreateLoop(QpMethod.InteriorPoint, KktPattern.Of(Q, A)) : null;
    }

    /// <summary>A plan for two sparse matrices, which it keeps. Their values may change.</summary>
    /// <exception cref="InsufficientMemoryException">The factor will not fit.</exception>
    public QpPlan(
        KktPattern pattern, SparseMatrix<double> q, SparseMatrix<double> a, QpOptions options, TerminationRule rule)
    {
        _shape = new(a.Columns, a.Rows, a.Rows);
        _options = options;
        Rule = rule;
        _kernels = options.Prepare<double>();
        _sparseQ = q;
        _sparseA = a;
        _last = _first = CreateLoop(QpMethod.InteriorPoint, pattern);
    }

    public TerminationRule Rule { get; }

    public bool IsSparse => _sparseQ is not null;

    /// <summary>The plan's own copy of Q.</summary>
    public MatrixOperator<double> Q => _sparseQ is null ? new(_kernels, _denseQ!.View) : new(_kernels, _sparseQ);

    /// <summary>The plan's own copy of A.</summary>
    public MatrixOperator<double> A =>
        _sparseA is null ? new(_kernels, _denseATransposed!.View.Transpose()) : new(_kernels, _sparseA);

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public ReadOnlySpan<double> Certificate => _last.Certificate;

    public bool HasPatternsOf<T>(SparseMatrix<T> q, SparseMatrix<T> a)
        where T : unmanaged => _sparseQ is not null && _sparseQ.HasPatternOf(q) && _sparseA!.HasPatternOf(a);

    /// <summary>
    /// Copies matrices without their rounding noise. A sparse plan needs its own patterns. A dense one pads smaller
    /// matrices with empty rows, and with variables that nothing is tied to.
    /// </summary>
    public void Copy<T>(Backend<T> kernels, MatrixOperator<T> q, MatrixOperator<T> a, RoundingNoise noise)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (_sparseQ is null)
        {
            MatrixView<double> ownQ = Corner(_denseQ!, q.Rows, q.Rows);
            MatrixView<double> ownA = Corner(_denseATransposed!, a.Columns, a.Rows).Transpose();
            q.SymmetricByColumns.CopyToDouble(ownQ);
            a.CopyToDouble(ownA);
            noise.Erase(ownQ, ownA);
            PadDiagonal(q.Rows);
        }
        else
        {
            kernels.CopyToDouble(q.Sparse!.Values, _sparseQ.WritableValues);
            kernels.CopyToDouble(a.Sparse!.Values, _sparseA!.WritableValues);
            noise.Erase(_sparseQ, _sparseA);
        }
    }

    /// <summary>Copies dense matrices that have no noise.</summary>
    public void Copy(ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a)
    {
        _kernels.Copy(q, Corner(_denseQ!, q.Rows, q.Rows));
        _kernels.Copy(a, Corner(_denseATransposed!, a.Columns, a.Rows).Transpose());
        PadDiagonal(q.Rows);
    }

    /// <inheritdoc cref="QpLoop.SetMatrices"/>
    public void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a) => (_last = _first).SetMatrices(q, a);

    /// <summary>Solves with the matrices last set.</summary>
    public QpResult Solve(in QpData data, Span<double> point, Budget budget)
    {
        QpResult first = (_last = _first).Solve(data, point, budget);
        if (first.Status != SolverStatus.Stalled || !_hasFallback)
        {
            return first;
        }

        try
        {
            _fallback ??= CreateLoop(QpMethod.InteriorPoint, KktPattern.Of(data.Q, data.A));
            _fallback.SetMatrices(data.Q, data.A);
        }
        catch (DeadlineException)
        {
            return first with { Status = budget.InterruptionStatus };
        }

        point.CopyTo(_stalledPoint);
        point.Clear();
        QpResult second = (_last = _fallback).Solve(data, point, budget, first.Iterations, _first.HasInconclusiveRay);
        return Fallback.Choose(first, _stalledPoint, second, point);
    }

    /// <summary>The first rows and columns of some storage. The rest is made zero.</summary>
    private static MatrixView<double> Corner(Matrix<double> storage, int rows, int columns)
    {
        if ((rows, columns) != (storage.Rows, storage.Columns))
        {
            storage.View.Fill(0);
        }

        return storage.View.Slice(0, 0, rows, columns);
    }

    /// <summary>Repeats Q's diagonal over the padding, which keeps its scale and keeps it definite.</summary>
    private void PadDiagonal(int variables)
    {
        for (int j = variables; j < _shape.Variables && variables > 0; j++)
        {
            _denseQ![j, j] = _denseQ[j - variables, j - variables];
        }
    }

    private QpLoop CreateLoop(QpMethod method, KktPattern? pattern)
    {
        var check = new TerminationCheck(_shape.Variables, _shape.Rows, _options, Rule);
        return new(check, method switch
        {
            QpMethod.AugmentedLagrangian => new AugmentedLagrangian(check, _shape.Inequalities, _options),
            QpMethod.DualActiveSet => new DualActiveSet(check, _options),
            _ => new InteriorPoint(pattern!, check, _options),
        });
    }
}
