using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Decides whether a small gradient proves that a least-squares point is accurate. An error e along an eigenvector of
/// AᵀA shows in the gradient only as λ·e, so the proof needs a lower bound on the eigenvalues λ. A point passes if its
/// coordinate steps are small, and either ‖gradient‖/λ is small, or Newton steps on a reliable factor have converged,
/// or Ax = b to rounding. One that fails goes on to the QR method. The check only reads.
/// </summary>
internal sealed class ForwardErrorCheck<T>(
    Backend<T> kernels,
    DesignMatrix<T> design,
    BoxProblem<T> problem,
    OptimalityCheck<T> optimality,
    NnlsOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _sizes = new T[design.Columns], _terms = new T[design.Rows];
    private readonly BoxTolerances<T> _tolerances = new(options);

    /// <summary>
    /// The largest Unitsᵢ/√Hᵢᵢ: a coordinate step, in the caller's units, for a scaled gradient of 1.
    /// </summary>
    private double _longestStep;

    /// <summary>
    /// The scale beside which a small ‖r‖ proves a point optimal. With a penalty none does, and it is 0.
    /// </summary>
    public double FitSize => options is { L1: 0, L2: 0 } ? Size : 0;

    private double Size => double.MaxNative(optimality.DataScale, optimality.PointScale);

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        kernels.Hadamard(problem.Scale, problem.Units, _sizes);
        _longestStep = kernels.MaxMagnitude(_sizes).ToDouble();
    }

    /// <summary>
    /// Whether the point last evaluated is accurate, or null if that depends on the smallest eigenvalue over the free
    /// variables and those whose multipliers are within <see cref="Margin"/> of zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool? IsAccurate(ReadOnlySpan<T> residual, bool isRefined) =>
        IsClearlyAccurate(isRefined) ? true
        : options is { ExactFinish: false, AbsoluteTolerance: not null } ? true
        : !AreStepsSmall() ? false
        : IsDegenerate(isRefined) && FitsExactly(residual) ? true
        : null;

    /// <summary>The same, given that eigenvalue, which is null if the engine cannot estimate it.</summary>
    public bool IsAccurate(ReadOnlySpan<T> residual, bool isRefined, double? eigenvalue)
    {
        bool isDegenerate = IsDegenerate(isRefined);
        return (eigenvalue is { } known && IsErrorBounded(known, isRefined && !isDegenerate))
            || (!isDegenerate && FitsExactly(residual))
            || (eigenvalue is null && MaySkipQr(isRefined));
    }

    /// <summary>The error of a scaled gradient. A bound with a smaller multiplier might not really be active.</summary>
    public double Margin(bool isRefined) =>
        2 * BoxTolerances<T>.Noise * Size + (isRefined ? 0 : UnrefinedMultiplierMargin * optimality.MaxViolation);

    /// <summary>Paige and Saunders' test: Aᵀr is small beside r, or r beside the data.</summary>
    public bool HasSmallBackwardError(double residualNorm) =>
        optimality.MaxViolation <= optimality.Tolerance * residualNorm
            || residualNorm <= optimality.Tolerance * FitSize;

    private bool IsDegenerate(bool isRefined) => optimality.Summary.MinMultiplier.ToDouble() <= Margin(isRefined);

    /// <summary>The quick test, from the point's summary and the eigenvalue bound of the whole matrix.</summary>
    [MethodImpl(Compile.Inline)]
    private bool IsClearlyAccurate(bool isRefined) =>
        optimality.MaxViolation * _longestStep <= _tolerances.Step * optimality.Summary.MaxWeighted.ToDouble()
        && IsErrorBounded(
            design.SmallestEigenvalue,
            isRefined && BoxTolerances<T>.IsClearlyNondegenerate(optimality.Summary.MinMultiplier.ToDouble(), Size));

    [MethodImpl(Compile.Inline)]
    private bool IsErrorBounded(double eigenvalue, bool isRefined) =>
        _tolerances.IsErrorBounded(eigenvalue, optimality.MaxViolation, Size, isRefined);

    /// <summary>
    /// With no eigenvalue, only a QR solve can confirm the point. A large problem skips it, unless its rows are badly
    /// scaled.
    /// </summary>
    private bool MaySkipQr(bool wasHard)
    {
        double free = problem.CountFree();
        return 8 * design.Rows * free * free > MaxQrCheckFlops(wasHard) && !HasBadlyScaledRows();
    }

    /// <summary>
    /// Whether each coordinate step is small beside x in the caller's units too. One huge entry of A or b can make the
    /// other variables negligible in scaled units.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool AreStepsSmall()
    {
        Span<T> x = problem.X, units = problem.Units, scale = problem.Scale;
        double allowed = options.AbsoluteTolerance is null
            ? _tolerances.Step * optimality.Summary.MaxWeighted.ToDouble()
            : double.PositiveInfinity;
        Span<T> gradient = problem.Gradient, lower = problem.Lower, upper = problem.Upper;
        for (int j = 0; j < x.Length; j++)
        {
            double violation =
                Math.Abs(BoxProblem<T>.ProjectedGradient(gradient[j], x[j], lower[j], upper[j]).ToDouble());
            if (violation * scale[j].ToDouble() * scale[j].ToDouble() * units[j].ToDouble() > allowed)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether Ax = b to within the rounding of each row, at a point of moderate size.</summary>
    [MethodImpl(Compile.Hot)]
    private bool FitsExactly(ReadOnlySpan<T> residual)
    {
        Span<T> x = problem.X, units = problem.Units;
        double rounding = 16 * Numbers.Epsilon<T>() * Math.Sqrt(problem.CountFree());
        if (options.L1 > 0 || options.L2 > 0 || optimality.PointScale > MaxExactFitGrowth * optimality.DataScale
            || kernels.MaxMagnitude(residual).ToDouble() > rounding * optimality.PointScale)
        {
            return false;
        }

        // A variable is as uncertain as the largest one, in scaled units or in the caller's, whichever is less.
        kernels.Hadamard(x, units, _sizes);
        (T scaled, T given) = (kernels.MaxMagnitude(x), kernels.MaxMagnitude(_sizes));
        for (int j = 0; j < x.Length; j++)
        {
            _sizes[j] = T.MinNative(scaled, given / units[j]);
        }

        design.Scaled.LargestTerms(_sizes, _terms);
        for (int i = 0; i < residual.Length; i++)
        {
            if (T.Abs(residual[i]).ToDouble() > rounding * _terms[i].ToDouble())
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether some row is so much larger than the others that AᵀA keeps few of their digits.</summary>
    [MethodImpl(Compile.Hot)]
    private bool HasBadlyScaledRows()
    {
        // The largest row is compared with the geometric mean of all, in the caller's units, where row weights show.
        for (int j = 0; j < _sizes.Length; j++)
        {
            _sizes[j] = T.One / design.Units[j];
        }

        design.Scaled.LargestTerms(_sizes, _terms);
        double logs = 0, count = 0;
        foreach (T term in _terms)
        {
            (logs, count) = term > T.Zero ? (logs + Numbers.RoughLog2(term.ToDouble()), count + 1) : (logs, count);
        }

        double excess = Numbers.RoughLog2(kernels.MaxMagnitude(_terms).ToDouble()) - logs / count;
        return -2 * excess < Math.Log2(MinRowWeightRatio<T>());
    }
}
