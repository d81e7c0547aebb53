using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Decides whether a small gradient proves that a least-squares point is right. Along a direction of curvature λ, an
/// error e shows only as λ·e, so the proof needs a bound on λ. It changes no point.
/// </summary>
internal sealed class ForwardErrorCheck<T>(
    Backend<T> kernels,
    DesignMatrix<T> design,
    INnlsEngine<T> engine,
    OptimalityCheck<T> optimality,
    NnlsOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Where the curvature cannot be measured, an orthogonal finish of this many flops serves as the test. A problem
    /// that was too hard for descent gets ten times as many.
    /// </summary>
    private const double CheapFinish = 1e7;

    private readonly BoxProblem<T> _problem = engine.Problem;
    private readonly T[] _sizes = new T[design.Columns], _terms = new T[design.Rows];
    private readonly double _stepShare = Tolerances(100, options);

    /// <summary>
    /// The longest step that a variable takes, in the caller's units, for each unit of scaled gradient.
    /// </summary>
    private double _longestStep;

    /// <summary>Below this curvature, on a unit diagonal, AᵀA has too few digits to refine a point with.</summary>
    public static double SmallestEigenvalue => Numbers.ByPrecision<T>(1e-11, 1e-5);

    /// <summary>The relative error of x that may go unseen.</summary>
    private double Accuracy { get; } = options.ExactFinish ? Tolerances(1000, options) : double.PositiveInfinity;

    /// <summary>A scaled gradient below this share of the problem's size has no certain sign.</summary>
    private static double Noise => 4 * Numbers.Epsilon<T>();

    /// <summary>Takes in the design's current matrix.</summary>
    public void SetMatrix()
    {
        kernels.Hadamard(_problem.Scale, _problem.Weights, _sizes);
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

    /// <summary>Whether the point last judged, which has the given residual, is proved.</summary>
    [MethodImpl(Compile.Hot)]
    public bool IsAccurate(ReadOnlySpan<T> residual, bool isRefined, Budget budget)
    {
        (BoxSummary<T> summary, double size) =
            (optimality.Summary, double.MaxNative(optimality.DataScale, optimality.PointScale));
        if (IsClearlyAccurate(summary, size, isRefined)
            || options is { ExactFinish: false, AbsoluteTolerance: not null })
        {
            return true;
        }

        if (!AreStepsSmall())
        {
            return false;
        }

        // A held variable whose gradient is within the error of the others' might really be pulled off its bound.
        double margin = 2 * Noise * size + (isRefined ? 0 : 16 * optimality.MaxViolation);
        bool hasDoubtful = summary.MinMultiplier.ToDouble() <= margin;
        if (hasDoubtful && FitsExactly(residual))
        {
            return true;
        }

        return engine.SmallestEigenvalue(margin, budget) is { } curvature
            ? Suffices(curvature, summary, size, isRefined && !hasDoubtful) || (!hasDoubtful && FitsExactly(residual))
            : FitsExactly(residual) || MaySkipQr(isRefined);
    }

    /// <summary>A multiple of the tolerance, within reason.</summary>
    private static double Tolerances(double factor, NnlsOptions options) =>
        Math.Min(factor * Math.Max(options.Tolerance ?? 0, OptimalityCheck<T>.DefaultTolerance), 0.1);

    [MethodImpl(Compile.Inline)]
    private bool Suffices(double curvature, in BoxSummary<T> summary, double size, bool isRefined) =>
        curvature >= SmallestEigenvalue
        && (isRefined
            || double.MaxNative(summary.MaxViolation.ToDouble(), Noise * size) <= Accuracy * curvature * size);

    /// <summary>Only the finish can tell. A large problem is spared it, unless its rows give cause for doubt.</summary>
    private bool MaySkipQr(bool wasHard)
    {
        double free = _problem.CountFree();
        return 8 * design.Rows * free * free > CheapFinish * (wasHard ? 10 : 1) && !HasHeavyRows();
    }

    /// <summary>
    /// Whether each variable's own step is small in the caller's units too. One heavy entry of A or b can make the
    /// other variables vanish beside it in scaled units.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool AreStepsSmall()
    {
        Span<T> x = _problem.X, units = _problem.Weights, scale = _problem.Scale;
        double allowed = options.AbsoluteTolerance is null ? _stepShare * optimality.Summary.MaxWeighted.ToDouble()
            : double.PositiveInfinity;
        Span<T> gradient = _problem.Gradient, lower = _problem.Lower, upper = _problem.Upper;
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
        Span<T> x = _problem.X, units = _problem.Weights;
        double rounding = 16 * Numbers.Epsilon<T>() * Math.Sqrt(_problem.CountFree());
        if (options.L1 > 0 || options.L2 > 0 || optimality.PointScale > 16 * optimality.DataScale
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

        design.LargestTerms(_sizes, _terms);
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

        design.LargestTerms(_sizes, _terms);
        double logs = 0, count = 0;
        foreach (T term in _terms)
        {
            (logs, count) = term > T.Zero ? (logs + Numbers.RoughLog2(term.ToDouble()), count + 1) : (logs, count);
        }

        double excess = Numbers.RoughLog2(kernels.MaxMagnitude(_terms).ToDouble()) - logs / count;
        return -2 * excess < Math.Log2(100 * SmallestEigenvalue);
    }
}
