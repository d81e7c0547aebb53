using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using Hpc.Solvers.Problems.Qp.Routing;

namespace Hpc.Solvers.Problems.Qp.LeastSquares;

/// <summary>
/// Least squares with linear constraints, for one shape or pair of patterns. It takes the <see cref="NormalEquations"/>
/// where they are accurate, and <see cref="ResidualVariables"/> elsewhere. Its arguments have been checked.
/// </summary>
internal sealed class ConstrainedLeastSquares<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly TerminationRule _rule;
    private readonly LeastSquaresData _data;
    private readonly LeastSquaresResiduals _residuals;
    private readonly NormalEquations? _normal;
    private readonly T[] _boundMultipliers, _certificate;
    private ResidualVariables? _augmented;
    private bool _takesNormal, _isAugmentedStale, _wasAugmented;

    /// <summary>The QP that gave the last answer, if there is one.</summary>
    private ReusableQp<double>? _answered;

    /// <param name="a">Storage for A.</param>
    /// <param name="c">Storage for C.</param>
    /// <param name="options">The options.</param>
    /// <param name="isReused">Whether to allocate now all that a later solve may need.</param>
    public ConstrainedLeastSquares(MatrixCopy<double> a, MatrixCopy<double> c, QpOptions options, bool isReused)
    {
        _options = options;
        _kernels = options.Prepare<T>();
        _rule = TerminationRule.Of<T>(options);
        _data = new(a, c);
        _residuals = new(options.Prepare<double>(), _data, _rule);
        (_boundMultipliers, _certificate) = (new T[a.Columns], new T[c.Rows]);

        // AᵀA is dense, and singular if A is wide.
        bool isAffordable = a.IsDense || QpRouting.IsSmall(new(a.Columns, c.Rows, c.Rows), options);
        _normal = isAffordable && a.Rows >= a.Columns ? new(_data, options, _rule) : null;
        if (isReused)
        {
            SetAugmented();
        }
    }

    /// <inheritdoc cref="LeastSquaresSolver{T}.BoundMultipliers"/>
    public ReadOnlySpan<T> BoundMultipliers =>
        _answered is null ? default : Round(_answered.BoundMultipliers, _boundMultipliers);

    /// <inheritdoc cref="LeastSquaresSolver{T}.Certificate"/>
    public ReadOnlySpan<T> Certificate =>
        _answered is { Certificate.IsEmpty: false } ? Round(_answered.Certificate, _certificate) : default;

    /// <summary>Creates one with the storage of these matrices, but not yet their values.</summary>
    public static ConstrainedLeastSquares<T> Like(
        in MatrixOperator<T> a, in MatrixOperator<T> c, QpOptions options, bool isReused)
    {
        Backend<double> kernels = options.Prepare<double>();
        return new(MatrixCopy<double>.Like(kernels, a), MatrixCopy<double>.Like(kernels, c), options, isReused);
    }

    /// <summary>Whether there is a place for every entry of these matrices.</summary>
    public bool Fits(in MatrixOperator<T> a, in MatrixOperator<T> c) =>
        _data.A.FindOutside(a) is null && _data.C.FindOutside(c) is null;

    [MethodImpl(Compile.Hot)]
    public void SetMatrices(in MatrixOperator<T> a, in MatrixOperator<T> c)
    {
        _answered = null;
        _data.A.CopyFrom(a);
        _data.C.CopyFrom(c);
        _residuals.SetMatrices();
        _isAugmentedStale = true;
        _takesNormal = _normal?.TrySetMatrices() ?? false;
        if (!_takesNormal)
        {
            SetAugmented();
        }
    }

    /// <summary>Solves from x and y, under a budget that has been started.</summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Solve(
        ReadOnlySpan<T> b, in Bounds<T> rows, in Bounds<T> bounds, Span<T> x, Span<T> y, Budget budget)
    {
        _kernels.CopyToDouble(b, _data.B);
        _kernels.CopyToDouble<T>(x, _data.X);
        _kernels.CopyToDouble<T>(y, _data.Y);
        bounds.CopyToDouble(_kernels, _data.Lower, _data.Upper);
        rows.CopyToDouble(_kernels, _data.RowLower, _data.RowUpper);
        bool resumes = _wasAugmented && (x.ContainsAnyExcept(T.Zero) || y.ContainsAnyExcept(T.Zero));
        _wasAugmented = false;
        QpResult result = _takesNormal ? Conclude(_normal!.Solve(budget), _normal.Solver, x, y) : default;
        if (_takesNormal && result.Status != SolverStatus.Stalled)
        {
            return result;
        }

        try
        {
            using Deadline.Scope watch = budget.Watch();
            SetAugmented();
        }
        catch (DeadlineException)
        {
            return result with { Status = budget.InterruptionStatus };
        }

        _wasAugmented = true;
        return Conclude(_augmented!.Solve(budget, resumes), _augmented.Solver, x, y);
    }

    /// <summary>Rounds as many values as the result has room for.</summary>
    [MethodImpl(Compile.Hot)]
    private static Span<T> Round(ReadOnlySpan<double> values, Span<T> result)
    {
        result = result[..Math.Min(values.Length, result.Length)];
        for (int k = 0; k < result.Length; k++)
        {
            result[k] = Numbers.From<T>(values[k]);
        }

        return result;
    }

    private void SetAugmented()
    {
        if (_augmented is null || _isAugmentedStale)
        {
            (_augmented ??= new(_data, _options, _rule)).SetMatrices();
            _isAugmentedStale = false;
        }
    }

    /// <summary>Stores the point, and measures it as it was stored.</summary>
    [MethodImpl(Compile.Inline)]
    private QpResult Conclude(QpResult result, ReusableQp<double> answered, Span<T> x, Span<T> y)
    {
        _answered = answered;
        _kernels.CopyToDouble<T>(Round(_data.X, x), _data.X);
        _kernels.CopyToDouble<T>(Round(_data.Y, y), _data.Y);
        return _residuals.Measure(result);
    }
}
