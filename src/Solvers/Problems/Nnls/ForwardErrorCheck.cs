using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Box.BoxThresholds;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Decides whether a small gradient proves that a least-squares point is accurate. An error e along an eigenvector of
/// AᵀA shows in the gradient only as λ·e, so the proof needs a lower bound on the eigenvalues λ. It only reads.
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
    private readonly double _stepShare = Tolerances(StepPerTolerance, options);

    /// <summary>
    /// The longest step that a variable takes, in the caller's units, for each unit of scaled gradient.
    /// </summary>
    private double _longestStep;

    /// <summary>What a residual must be small beside to prove its point. With a penalty, none does.</summary>
    public double FitSize => options is { L1: 0, L2: 0 } ? Size : 0;

    private double Size => double.MaxNative(optimality.DataScale, optimality.PointScale);

    /// <summary>The relative error of x that may go unseen.</summary>
    private double Accuracy { get; } =
        options.ExactFinish ? Tolerances(ErrorPerTolerance, options) : double.PositiveInfinity;

    /// <summary>A scaled gradient below this share of the problem's size has no certain sign.</summary>
    private static double Noise => 4 * Numbers.Epsilon<T>();

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        kernels.Hadamard(problem.Scale, problem.Units, _sizes);
        _longestStep = kernels.MaxMagnitude(_sizes).ToDouble();
    }

    /// <summary>Whether the summary of a point proves it, with what is known of the whole matrix.</summary>
    /// <param name="summary">The summary.</param>
    /// <param name="size">That of the data or of the point, whichever is larger.</param>
    /// <param name="isRefined">Whether Newton steps have converged on the support.</param>
    [MethodImpl(Compile.Inline)]
    public bool IsClearlyAccurate(in BoxSummary<T> summary, double size, bool isRefined) =>
        summary.MaxViolation.ToDouble() * _longestStep <= _stepShare * summary.MaxWeighted.ToDouble()
        && Suffices(
            design.SmallestEigenvalue, summary, size, isRefined && summary.MinMultiplier.ToDouble() > 8 * Noise * size);

    /// <summary>
    /// Whether the point last evaluated is accurate, or null if that depends on the smallest eigenvalue over the free
    /// variables and those whose multipliers are within <see cref="Margin"/> of zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool? IsAccurate(ReadOnlySpan<T> residual, bool isRefined) =>
        IsClearlyAccurate(optimality.Summary, Size, isRefined)
            || options is { ExactFinish: false, AbsoluteTolerance: not null } ? true
        : !AreStepsSmall() ? false
        : IsDegenerate(isRefined) && FitsExactly(residual) ? true
        : null;

    /// <summary>The same, given that eigenvalue, which is null if the engine cannot estimate it.</summary>
    public bool IsAccurate(ReadOnlySpan<T> residual, bool isRefined, double? eigenvalue)
    {
        bool isDegenerate = IsDegenerate(isRefined);
        return (eigenvalue is { } known && Suffices(known, optimality.Summary, Size, isRefined && !isDegenerate))
            || (!isDegenerate && FitsExactly(residual))
            || (eigenvalue is null && MaySkipQr(isRefined));
    }

    /// <summary>The error of a scaled gradient. A bound with a smaller multiplier might not really be active.</summary>
    public double Margin(bool isRefined) =>
        2 * Noise * Size + (isRefined ? 0 : UnrefinedMultiplierMargin * optimality.MaxViolation);

    /// <summary>Paige and Saunders' test: Aᵀr is small beside r, or r beside the data.</summary>
    public bool HasSmallBackwardError(double residualNorm) =>
        optimality.MaxViolation <= optimality.Tolerance * residualNorm
            || residualNorm <= optimality.Tolerance * FitSize;

    private bool IsDegenerate(bool isRefined) => optimality.Summary.MinMultiplier.ToDouble() <= Margin(isRefined);

    /// <summary>A multiple of the tolerance, within reason.</summary>
    private static double Tolerances(double factor, NnlsOptions options) =>
        Math.Min(factor * Math.Max(options.Tolerance ?? 0, DefaultTolerance<T>()), MaxRelativeError);

    [MethodImpl(Compile.Inline)]
    private bool Suffices(double curvature, in BoxSummary<T> summary, double size, bool isRefined) =>
        curvature >= MinReliableEigenvalue<T>()
        && (isRefined
            || double.MaxNative(summary.MaxViolation.ToDouble(), Noise * size) <= Accuracy * curvature * size);

    /// <summary>Only the finish can tell. A large problem is spared it, unless its rows give cause for doubt.</summary>
    private bool MaySkipQr(bool wasHard)
    {
        double free = problem.CountFree();
        return 8 * design.Rows * free * free > MaxQrCheckFlops(wasHard) && !HasHeavyRows();
    }

    /// <summary>
    /// Whether each variable's own step is small in the caller's units too. One heavy entry of A or b can make the
    /// other variables vanish beside it in scaled units.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool AreStepsSmall()
    {
        Span<T> x = problem.X, units = problem.Units, scale = problem.Scale;
        double allowed = options.AbsoluteTolerance is null ? _stepShare * optimality.Summary.MaxWeighted.ToDouble()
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

    /// <summary>Whether every row is met to its own rounding, by a point that has not run off.</summary>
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

    /// <summary>Whether some column has an entry so much above its others that AᵀA keeps few of their digits.</summary>
    [MethodImpl(Compile.Hot)]
    private bool HasHeavyRows()
    {
        // Rows are compared in the caller's units, where a weight shows as one, and with their geometric mean.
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
