using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// Takes x and its bounds to the units of a scaled design and back. All factors are powers of two, so nothing is
/// rounded unless it leaves the range of the precision.
/// </summary>
internal sealed class NnlsScaling<T>(
    Backend<T> kernels, DesignMatrix<T> design, BoxProblem<T> problem, PenaltyTerms<T> terms,
    OptimalityCheck<T> optimality, NnlsOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _inverses = new T[design.Columns];

    /// <summary>
    /// The limits that the scaled bounds were made from, if all variables share them and the unit was 1.
    /// </summary>
    private (T Lower, T Upper)? _common;
    private double _forcedScale;

    /// <summary>
    /// Whether the unit is 1 and the scaled bounds are exact, so that a point converts with one product.
    /// </summary>
    private bool _isPlain;

    /// <summary>What right-hand sides are divided by.</summary>
    public double Unit { get; private set; }

    /// <summary>A larger entry of a scaled start is of no use, and its square could overflow.</summary>
    private double StartLimit { get; } =
        (options.AbsoluteTolerance is null ? 1 : UnscaledStartFactor<T>()) * MaxStart<T>();

    /// <summary>Takes in the design's current matrix.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetMatrix()
    {
        _common = null;
        _inverses.AsSpan().Fill(T.One);
        kernels.Divide(_inverses, problem.Units, _inverses);
    }

    /// <summary>Notes that the L1 penalty has changed, which is scaled with the bounds.</summary>
    public void SetL1() => _common = null;

    /// <summary>
    /// Scales the problem for right-hand sides up to a magnitude. Data of ordinary size needs no unit.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public void Choose(double magnitude, in Bounds<T> bounds)
    {
        bool isKnown =
            _common is var (lower, upper) && bounds.AreCommon && bounds.Lower(0) == lower && bounds.Upper(0) == upper;
        _forcedScale = isKnown ? _forcedScale : ForcedScale(bounds);
        double size = double.MaxNative(magnitude, _forcedScale);
        Unit = size is > MinUnscaledSize and < MaxUnscaledSize ? 1 : design.UnitFor(size);
        if (!isKnown || Unit != 1)
        {
            ScaleBounds(bounds);
        }

        optimality.DataScale = _forcedScale / Unit;
    }

    /// <summary>Converts the caller's start to scaled units.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load(ReadOnlyMatrixView<T> x, int column, Span<T> scaled)
    {
        if (_isPlain && !x.IsRowMajor)
        {
            kernels.Hadamard(x.Column(column), _inverses, scaled);
            if (kernels.MaxMagnitude(scaled).ToDouble() <= StartLimit)
            {
                return;
            }
        }

        // An entry that is far out may be of use once it is within its bounds.
        Span<T> units = problem.Units, lower = terms.Lower, upper = terms.Upper;
        for (int i = 0; i < units.Length; i++)
        {
            double value = x[i, column].ToDouble() / (Unit * units[i].ToDouble());
            value = Numbers.Clamp(value, lower[i].ToDouble(), upper[i].ToDouble());
            scaled[i] = Math.Abs(value) <= StartLimit ? Numbers.From<T>(value) : T.Zero;
        }
    }

    /// <summary>Converts a scaled point to the caller's units. False if it overflows there.</summary>
    /// <param name="scaled">The point.</param>
    /// <param name="maxWeighted">The largest |xᵢ|·Unitsᵢ, which shows whether it overflows.</param>
    /// <param name="bounds">The caller's bounds.</param>
    /// <param name="x">The caller's answers.</param>
    /// <param name="column">The one to write.</param>
    [MethodImpl(Compile.Inline)]
    public bool Store(ReadOnlySpan<T> scaled, T maxWeighted, in Bounds<T> bounds, MatrixView<T> x, int column)
    {
        if (!_isPlain || x.IsRowMajor || !T.IsFinite(maxWeighted))
        {
            return StoreClamped(scaled, bounds, x, column);
        }

        kernels.Hadamard(scaled, problem.Units, x.Column(column));
        return true;
    }

    [MethodImpl(Compile.Hot)]
    private bool StoreClamped(ReadOnlySpan<T> scaled, in Bounds<T> bounds, MatrixView<T> x, int column)
    {
        Span<T> units = problem.Units;
        bool finite = true;
        for (int i = 0; i < units.Length; i++)
        {
            T value = bounds.Clamp(i, Numbers.From<T>(scaled[i].ToDouble() * Unit * units[i].ToDouble()));
            if (!T.IsFinite(value))
            {
                (value, finite) = (T.CopySign(T.BitDecrement(T.PositiveInfinity), value), false);
            }

            x[i, column] = value;
        }

        return finite;
    }

    /// <summary>The size that the bounds and the sum constraint force on Ax, which may be far larger than b.</summary>
    [MethodImpl(Compile.Hot)]
    private double ForcedScale(in Bounds<T> bounds)
    {
        Span<T> root = problem.Root;
        double forced = Math.Sqrt(problem.SumPenalty.ToDouble());
        for (int i = 0; i < root.Length; i++)
        {
            forced = double.MaxNative(
                forced, Math.Abs(bounds.Clamp(i, T.Zero).ToDouble()) * root[i].ToDouble() * _inverses[i].ToDouble());
        }

        return forced;
    }

    [MethodImpl(Compile.Hot)]
    private void ScaleBounds(in Bounds<T> bounds)
    {
        Span<T> units = problem.Units, lower = terms.Lower, upper = terms.Upper;
        (double inverse, bool isPlain) = (1 / Unit, Unit == 1);
        for (int i = 0; i < units.Length; i++)
        {
            double factor = inverse * _inverses[i].ToDouble();
            lower[i] = Numbers.From<T>(bounds.Lower(i).ToDouble() * factor);
            upper[i] = Numbers.From<T>(bounds.Upper(i).ToDouble() * factor);
            isPlain &= lower[i] * units[i] == bounds.Lower(i) & upper[i] * units[i] == bounds.Upper(i);
        }

        terms.L1 = Numbers.From<T>(options.L1 * inverse);
        terms.Total = inverse;
        optimality.GradientUnit = Unit;
        _isPlain = isPlain;
        _common = Unit == 1 && bounds.AreCommon ? (bounds.Lower(0), bounds.Upper(0)) : null;
    }
}
