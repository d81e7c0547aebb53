using Hpc.Kernels.Small;
using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Batch.BatchThresholds;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The first attempt at one right-hand side for a small A of full rank: one kernel pivots on AᵀA, in the caller's
/// units. A point that is not proved optimal and accurate, and any input that is not valid, go on to
/// <see cref="SingleNnlsSolver{T}"/> with nothing changed.
/// </summary>
internal sealed class SmallNnls<T>(Backend<T> kernels, DesignMatrix<T> design, NnlsOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SmallBox<T> _kernel = SmallBox<T>.Create(kernels, design.Columns);
    private readonly BoxTolerances<T> _tolerances = new(options);

    /// <summary>What each column of the scaled A must be multiplied by to give the caller's.</summary>
    private readonly T[] _factors = new T[design.Columns];
    private readonly T[] _work = new T[design.Columns], _residual = new T[design.Rows];

    /// <summary>
    /// The largest 1/√Hᵢᵢ, or NaN if the matrix does not suit. Null until the first solve with a matrix.
    /// </summary>
    private double? _longestStep;

    private int _rows, _columns = design.Columns;

    private T L1 => Numbers.From<T>(options.L1);

    private T L2 => Numbers.From<T>(options.L2);

    /// <summary>The design's matrix, without its padding.</summary>
    private ReadOnlyMatrixView<T> Scaled
    {
        [MethodImpl(Compile.Inline)]
        get => design.Scaled.Dense.Slice(0, 0, _rows, _columns);
    }

    /// <summary>Notes that the design has a new matrix. A batch would have no use for more.</summary>
    public void SetMatrix(int rows, int columns)
    {
        if (columns != _columns)
        {
            _kernel.Resize(columns);
        }

        (_rows, _columns) = (rows, columns);
        _longestStep = null;
    }

    /// <summary>Notes that the L2 penalty has changed.</summary>
    public void SetRidge() => _longestStep = null;

    /// <summary>Solves, with arguments whose shapes have been checked. False if x is as it was.</summary>
    [MethodImpl(Compile.Hot)]
    public bool TrySolve(ReadOnlySpan<T> b, Span<T> x, in Bounds<T> bounds, Budget budget, out NnlsResult result)
    {
        SmallBox<T> kernel = _kernel;
        result = default;
        if (double.IsNaN(_longestStep ??= TakeMatrix()) || budget.Interrupted is not null)
        {
            return false;
        }

        Span<T> linear = _work.AsSpan(0, x.Length);
        MultiplyTransposed(b, linear);
        double squaredSide = kernels.Dot(b, b).ToDouble();
        double forced = kernel.Load(linear, L1, bounds.Lowers, bounds.Uppers, x, countsLinear: false).ToDouble();
        double data = double.MaxNative(Math.Sqrt(squaredSide), forced);
        T minPivot = Numbers.From<T>(MinReliableEigenvalue<T>());
        nint pivots = !(squaredSide + forced * forced < MaxUnscaledRange<T>() * MaxUnscaledRange<T>()) ? -1
            : kernel.Pivot(Numbers.From<T>(_tolerances.Exact * data), minPivot, budget.StepsLeft);

        // A solve loses the digits by which a pivot falls short of its diagonal entry.
        bool refines = pivots > 0 && kernel.LeastPivot.ToDouble() < MinUnrefinedPivot<T>();
        if (refines)
        {
            EvaluateFromData(b);
            nint more = kernel.Pivot(Numbers.From<T>(Numbers.Epsilon<T>() * data), minPivot, budget.StepsLeft - pivots);
            pivots = more < 0 ? more : pivots + more;
        }

        if (pivots < 0)
        {
            return false;
        }

        kernel.Summarize(out SmallBoxSummary<T> summary);
        double penalty = options is { L1: 0, L2: 0 } ? 0 : Penalty();
        double squares = squaredSide + 2 * (summary.Objective.ToDouble() - penalty);
        double terms = double.MaxNative(squaredSide, summary.SquaredNorm.ToDouble());
        if (refines || squares < MinResidualShareFromGram<T>() * terms)
        {
            squares = EvaluateFromData(b);
            kernel.Summarize(out summary);
        }

        double point = Math.Sqrt(summary.SquaredNorm.ToDouble()), size = double.MaxNative(data, point);
        double violation = summary.MaxViolation.ToDouble(), largest = summary.Largest.ToDouble();
        double residual = Numbers.Ratio(violation, _tolerances.ResidualScale(data, point));
        bool isInRange = IsInUnscaledRange<T>(size, size > 0 ? size : kernels.MaxMagnitude(b).ToDouble() + largest);
        if (!(isInRange && residual <= _tolerances.Residual
            && violation * _longestStep.GetValueOrDefault() <= _tolerances.Step * largest
            && _tolerances.IsErrorBounded(
                design.SmallestEigenvalue, violation, size,
                refines && BoxTolerances<T>.IsClearlyNondegenerate(summary.MinMultiplier.ToDouble(), size))))
        {
            return false;
        }

        kernel.Store(x);
        result = new()
        {
            Status = SolverStatus.Converged,
            Method = DescentMethod.Dense,
            Objective = 0.5 * squares + penalty,
            ResidualNorm = Math.Sqrt(squares),
            OptimalityResidual = residual,
            Iterations = pivots,
        };
        budget.Report(pivots, result.Objective, residual);
        return true;
    }

    /// <summary>Gives the kernel AᵀA in the caller's units, and returns the longest step.</summary>
    [MethodImpl(Compile.Hot)]
    private double TakeMatrix()
    {
        if (!(design.SmallestEigenvalue >= MinReliableEigenvalue<T>()))
        {
            return double.NaN;
        }

        Span<T> factors = _factors.AsSpan(0, _columns);
        factors.Fill(T.One);
        kernels.Divide(factors, design.Units[.._columns], factors);
        kernels.ScaleEntries(design.Gram!.View.Slice(0, 0, _columns, _columns), factors, factors, _kernel.Hessian);
        return _kernel.TakeHessian(L2, MaxUnscaledDiagonal<T>()).ToDouble();
    }

    /// <summary>result = −Aᵀ·vector.</summary>
    [MethodImpl(Compile.Inline)]
    private void MultiplyTransposed(ReadOnlySpan<T> vector, Span<T> result)
    {
        kernels.Product(-T.One, Scaled.Transpose(), vector, default, result);
        kernels.Hadamard(result, _factors.AsSpan(0, result.Length), result);
    }

    /// <summary>
    /// Replaces the gradient with one from Ax − b, which has the digits that AᵀA lost. Returns ‖Ax − b‖².
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double EvaluateFromData(ReadOnlySpan<T> b)
    {
        Span<T> x = _kernel.X, gradient = _kernel.Gradient, scaled = _work.AsSpan(0, x.Length);
        Span<T> residual = _residual.AsSpan(0, b.Length);
        kernels.Hadamard(x, _factors.AsSpan(0, x.Length), scaled);
        kernels.Product(-T.One, Scaled, scaled, b, residual);
        MultiplyTransposed(residual, gradient);
        for (int j = 0; j < x.Length && options is not { L1: 0, L2: 0 }; j++)
        {
            gradient[j] += L1 + L2 * x[j];
        }

        return kernels.Dot(residual, residual).ToDouble();
    }

    [MethodImpl(Compile.Hot)]
    private double Penalty()
    {
        double sum = 0;
        foreach (T entry in _kernel.X)
        {
            sum += entry.ToDouble() * (options.L1 + 0.5 * options.L2 * entry.ToDouble());
        }

        return sum;
    }
}
