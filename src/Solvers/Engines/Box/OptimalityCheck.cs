using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Engines.Box;

/// <summary>
/// The termination check of NQP and NNLS. It only reads the problem. With v the projected gradient, the residual is
/// maxᵢ(|vᵢ|/√Pᵢᵢ) over the size of the data or of the point.
/// </summary>
internal sealed class OptimalityCheck<T>(Backend<T> kernels, BoxProblem<T> problem, DescentOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly BoxTolerances<T> _tolerances = new(options);
    private readonly double? _absolute = options.AbsoluteTolerance;

    /// <summary>The size of the data, in the units of a scaled gradient.</summary>
    public double DataScale { get; set; }

    /// <summary>The caller's gradient is gᵢ·GradientUnit/Unitsᵢ.</summary>
    public double GradientUnit { get; set; } = 1;

    /// <summary>
    /// <see cref="MaxViolation"/> over <see cref="BoxTolerances{T}.ResidualScale"/> or, with an absolute tolerance, the
    /// norm of the projected gradient.
    /// </summary>
    public double Residual { get; private set; }

    /// <summary>The largest entry of the scaled projected gradient.</summary>
    public double MaxViolation { get; private set; }

    /// <summary>What the last pass over the point found.</summary>
    public BoxSummary<T> Summary { get; private set; }

    /// <summary>The rounding error of a scaled gradient.</summary>
    public double Rounding { get; private set; }

    public double Tolerance => _tolerances.Residual;

    public bool IsOptimal => Residual <= Tolerance;

    /// <summary>
    /// The Euclidean norm of the point in scaled units, in which a rounding of the gradient is measured.
    /// </summary>
    public double PointScale { get; private set; }

    /// <summary>
    /// Whether the point is so large beside the data that the test no longer allows for its rounding.
    /// </summary>
    public bool HasDiverged { get; private set; }

    /// <summary>
    /// Where the engine should stop. It is tighter than the test, because the engine's gradient drifts.
    /// </summary>
    public InnerTolerances Goal { get; private set; }

    /// <summary>Measures the problem's point, from its complete gradient.</summary>
    [MethodImpl(Compile.Hot)]
    public void Evaluate(double multiplierScale)
    {
        BoxSummary<T> summary = kernels.Summarize(problem.Box);
        Summary = summary;
        PointScale = Math.Sqrt(summary.SquaredNorm.ToDouble());
        double largest = summary.MaxViolation.ToDouble();
        double data = double.MaxNative(DataScale, multiplierScale);
        double reference = BoxTolerances<T>.Reference(data, PointScale);
        double size = _tolerances.ResidualScale(data, PointScale);
        MaxViolation = largest;
        Rounding = Numbers.Epsilon<T>() * reference;
        HasDiverged = DataScale > 0 ? PointScale > DataScale * DivergenceRatio<T>() : summary.MaxWeighted > T.Zero;
        bool isScaled = false;
        Residual = double.IsNaN(largest) || !double.IsFinite(reference) ? double.PositiveInfinity
            : _absolute is not null ? AbsoluteResidual(out isScaled)
            : summary.MaxFlatViolation > T.Zero ? 1
            : Numbers.Ratio(largest, size);

        // A ridge rules rays out.
        double target =
            _absolute is null ? double.MaxNative(Tolerance * size / InnerToleranceDivisor, Rounding) : Rounding;
        double noise = options.L2 > 0 ? double.PositiveInfinity
            : 64 * Numbers.Epsilon<T>() * double.MaxNative(data, PointScale);
        Goal = new InnerTolerances(target, double.MaxNative(noise, target), isScaled ? null : _absolute)
        {
            MinRaySlope = RayCheck.MinSlope(data, hiddenCurvature: Numbers.Epsilon<T>()),
        };
    }

    /// <summary>
    /// The projected gradient's norm in the caller's units, and whether those differ from the engine's.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double AbsoluteResidual(out bool isScaled)
    {
        Span<T> x = problem.X, gradient = problem.Gradient, lower = problem.Lower, upper = problem.Upper;
        isScaled = GradientUnit != 1 || problem.Units.ContainsAnyExcept(T.One);
        double norm = problem.AbsoluteResidual();
        if (isScaled)
        {
            norm = 0;
            for (int i = 0; i < x.Length; i++)
            {
                double violation = BoxProblem<T>.ProjectedGradient(gradient[i], x[i], lower[i], upper[i]).ToDouble();
                norm = double.Hypot(norm, violation * GradientUnit / problem.Units[i].ToDouble());
            }
        }

        return norm;
    }
}
