using Hpc.Solvers.Core;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers.Constrained;

/// <summary>
/// Measures the optimality conditions on the caller's data. Each residual is set against the largest term of its own
/// equation, so that no choice of units changes it and a large row cannot hide a small one. Methods may read what it
/// found at the last point.
/// </summary>
internal sealed class Assessment<T>(Backend<T> kernels, int variables, int rows, QpOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// An equation whose terms all vanish is measured against this fraction of the largest equation. Times the default
    /// tolerance, it stays above rounding.
    /// </summary>
    private static double Floor => Numbers.Pick<T>(1e-3, 3e-2);

    /// <summary>
    /// The same for an objective whose terms cancel. Times the default tolerance, it is some tens of roundings.
    /// </summary>
    private static double GapFloor => Numbers.Pick<T>(1e-5, 3e-2);

    /// <summary>Terms this many times those of the objective, or of the limits, have all but drowned them.</summary>
    private static double Drowning => Numbers.Pick<T>(1e8, 1e3);

    /// <summary>The share of the objective that the rounding of Ax, or of Qx, may hide.</summary>
    private static double MostHidden => Numbers.Pick<T>(1e-5, 0.1);

    private readonly T[] _gradient = new T[variables], _curved = new T[variables], _columnScales = new T[variables];
    private readonly T[] _activity = new T[rows], _rowTerms = new T[rows];
    private readonly int[] _tight = new int[rows];
    private readonly bool _isAbsolute = options.AbsoluteTolerance is not null;
    private double _objective, _gapScale, _gapRounding, _gapHidden;
    private double _leastPointScale, _typicalCurvature, _typicalLimit, _expectedPoint;

    public Equilibration<T> Units { get; } = new(kernels, variables, rows);

    public double Tolerance { get; } = options.AbsoluteTolerance ?? options.Tolerance ?? Numbers.Pick<T>(1e-9, 1e-4);

    /// <summary>
    /// A relative violation that a method may leave alone: far below what passes, and in float about the rounding of
    /// the data, which would otherwise make redundant rows disagree.
    /// </summary>
    public double Negligible => Math.Clamp(0.1 * Floor * Tolerance, 1e-15, Numbers.Pick<T>(2e-14, 3e-7));

    /// <summary>Whether any feasible point will do.</summary>
    public bool SeeksFeasibility { get; private set; }

    public Residuals Residuals { get; private set; }

    /// <summary>The gradient of the Lagrangian, Qx + c + Aᵀy.</summary>
    public ReadOnlySpan<T> Gradient => _gradient;

    /// <summary>Ax.</summary>
    public ReadOnlySpan<T> Activity => _activity;

    /// <summary>What each entry of the gradient is measured against.</summary>
    public ReadOnlySpan<T> ColumnScales => _columnScales;

    /// <summary>The size of x in equilibrated units.</summary>
    public double PointScale { get; private set; }

    /// <summary>The least that a row's limit is measured against, in equilibrated units.</summary>
    public double LimitScale => Floor * Math.Max(PointScale, _typicalLimit);

    /// <summary>The size of the gradient's terms in equilibrated units.</summary>
    public double GradientScale { get; private set; }

    /// <summary>Whether the multipliers have grown so large that they may themselves prove infeasibility.</summary>
    public bool HaveMultipliersRunOff { get; private set; }

    /// <summary>Whether x has grown so large that it may itself be a ray.</summary>
    public bool HasPointRunOff => PointScale > Drowning * _expectedPoint;

    /// <summary>Finds the sizes to fall back on if the answer has x = 0 or a zero gradient, which offer none.</summary>
    public void Aim(in DataSizes sizes, bool seeksFeasibility)
    {
        double cost = sizes.Cost, nearest = sizes.Nearest;
        double size = cost > 0 ? Math.Min(nearest, cost / sizes.Stiffness) : double.IsFinite(nearest) ? nearest : 1;
        (_leastPointScale, _typicalCurvature) = (Floor * size, cost > 0 ? 0 : sizes.Stiffness);
        (_typicalLimit, _expectedPoint, SeeksFeasibility) = (sizes.Typical, sizes.Point, seeksFeasibility);
    }

    /// <summary>Computes the products at a point from the data, and measures them.</summary>
    [MethodImpl(Compile.Hot)]
    public Residuals Assess<TMatrix>(in QpData<T, TMatrix> data, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        data.Q.Product(x, _curved);
        data.A.Product(x, _activity);
        int count = FindRowTerms(data, x, y);
        data.A.Transpose().Product(y, _gradient);
        data.A.Transpose().LargestTerms(y, _columnScales);
        FindScales(data.Terms.C, x);
        return Residuals = Measure(data.Terms, x, y, _gradient, _activity, _tight.AsSpan(0, count));
    }

    /// <summary>
    /// Measures products on the scales of the last point assessed. If a method has only carried them along, the answer
    /// proves nothing.
    /// </summary>
    public Residuals Measure(
        in QpTerms<T> terms, ReadOnlySpan<T> x, ReadOnlySpan<T> y, ReadOnlySpan<T> gradient,
        ReadOnlySpan<T> activity) =>
        Measure(terms, x, y, gradient, activity, _tight.AsSpan(0, ListTight(terms.Rows, activity, y)));

    [MethodImpl(Compile.Hot)]
    private Residuals Measure(
        in QpTerms<T> terms, ReadOnlySpan<T> x, ReadOnlySpan<T> y, ReadOnlySpan<T> gradient, ReadOnlySpan<T> activity,
        ReadOnlySpan<int> tight)
    {
        ReadOnlySpan<T> columnScales = _columnScales;
        double primal = 0, dual = 0, primalGap = 0, dualGap = 0, primalSquares = 0, dualSquares = 0, hidden = 0;
        Bounds<T> bounds = terms.Bounds, limits = terms.Rows;
        bool isFree = bounds.AreFree;
        for (int j = 0; j < x.Length; j++)
        {
            T unexplained =
                isFree ? gradient[j] : BoxProblem<T>.Violation(gradient[j], x[j], bounds.Lower(j), bounds.Upper(j));
            double violation = Math.Abs(unexplained.Wide());
            dual = double.MaxNative(dual, violation / double.MaxNative(columnScales[j].Wide(), 1e-307));
            dualSquares += violation * violation;
            dualGap += violation * Math.Abs(x[j].Wide());
        }

        // The hardware's maximum may drop a NaN, which the sum keeps.
        dual = double.IsNaN(dualSquares) || !double.IsFinite(GradientScale) ? double.NaN : dual;
        foreach (int i in tight)
        {
            T allowed = limits.Clamp(i, activity[i]);
            double violation = Math.Abs((activity[i] - allowed).Wide());
            double size = double.MaxNative(RowScale(i), Math.Abs(allowed.Wide()));
            primal = Math.Max(primal, Numbers.Ratio(violation, size));
            T claimed = y[i] > T.Zero ? limits.Upper(i) : y[i] < T.Zero ? limits.Lower(i) : activity[i];

            // A multiplier that presses on a limit which the row has not reached is a violation too.
            double loose = double.MinNative(Math.Abs((activity[i] - claimed).Wide()), Math.Abs(y[i].Wide()));
            primalSquares += double.MaxNative(violation * violation, loose * loose);

            // Redundant rows can carry huge multipliers, which would make a gap out of the mere rounding of Ax.
            double rounding = 2 * Numbers.Epsilon<T>() * T.MaxNative(_rowTerms[i], T.Abs(activity[i])).Wide();
            primalGap += Math.Abs(y[i].Wide()) * Math.Max(Math.Abs((activity[i] - claimed).Wide()) - rounding, 0);
            hidden += Math.Abs(y[i].Wide()) * rounding;
        }

        primalGap += Math.Max(hidden - MostHidden * _gapScale, 0);
        dualGap = Math.Max(dualGap - _gapRounding - hidden, 0) + _gapHidden;
        var result = new QpResult
        {
            Objective = _objective,
            PrimalResidual = _isAbsolute ? Math.Sqrt(primalSquares) : primal,
            DualResidual = _isAbsolute ? Math.Sqrt(dualSquares) : dual,
            Complementarity = Numbers.Ratio(primalGap + dualGap, _gapScale),
        };
        double rest = Math.Max(result.DualResidual, _isAbsolute ? 0 : result.Complementarity);
        return new(
            result,
            Math.Max(result.PrimalResidual, SeeksFeasibility ? 0 : rest),
            (Math.Max(primal, Numbers.Ratio(primalGap, _gapScale)), Math.Max(dual, Numbers.Ratio(dualGap, _gapScale))));
    }

    /// <summary>
    /// Lists the rows that are not strictly within their limits, or have a multiplier. The others have nothing to
    /// measure.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int ListTight(Bounds<T> limits, ReadOnlySpan<T> activity, ReadOnlySpan<T> y)
    {
        (int[] tight, int count) = (_tight, 0);
        for (int i = 0; i < y.Length; i++)
        {
            if (!(y[i] == T.Zero && activity[i] < limits.Upper(i) && activity[i] > limits.Lower(i)))
            {
                tight[count++] = i;
            }
        }

        return count;
    }

    /// <summary>Lists the tight rows, finds their largest terms, and returns how many there are.</summary>
    [MethodImpl(Compile.Inline)]
    private int FindRowTerms<TMatrix>(in QpData<T, TMatrix> data, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where TMatrix : IOperator<TMatrix, T>, allows ref struct
    {
        int count = ListTight(data.Terms.Rows, _activity, y);
        data.A.LargestTerms(x, _rowTerms, _tight.AsSpan(0, count));
        return count;
    }

    /// <summary>Completes the gradient, and turns the largest terms of each equation into its scale.</summary>
    [MethodImpl(Compile.Hot)]
    private void FindScales(ReadOnlySpan<T> c, ReadOnlySpan<T> x)
    {
        Span<T> gradient = _gradient, curved = _curved, columnScales = _columnScales;
        ReadOnlySpan<T> unit = Units.ColumnUnits, diagonal = Units.Diagonal;
        double quadratic = 0, linear = 0, terms = 0, pointScale = _leastPointScale, gradientScale = 0, ownScale = 0;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] += curved[j] + c[j];
            quadratic += x[j].Wide() * curved[j].Wide();
            linear += x[j].Wide() * c[j].Wide();
            terms += Math.Abs(x[j].Wide() * c[j].Wide());
            T own = T.MaxNative(T.Abs(curved[j]), T.Abs(c[j]));
            columnScales[j] = T.MaxNative(columnScales[j], own);
            ownScale = double.MaxNative(ownScale, (own * unit[j]).Wide());
            pointScale = double.MaxNative(pointScale, T.Abs(x[j] / unit[j]).Wide());
            gradientScale = double.MaxNative(gradientScale, (columnScales[j] * unit[j]).Wide());
        }

        (PointScale, GradientScale) = (pointScale, Math.Max(gradientScale, Floor * _typicalCurvature * pointScale));
        double drowning = Drowning * Math.Max(ownScale, Floor * _typicalCurvature * pointScale);
        HaveMultipliersRunOff = GradientScale > drowning;
        _objective = 0.5 * quadratic + linear;
        _gapScale = Math.Max(Math.Abs(quadratic), Math.Abs(linear))
            + GapFloor * (terms + Floor * PointScale * Math.Min(GradientScale, drowning));
        double squares = 0, largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double ownTerm = T.Abs(diagonal[j] * x[j]).Wide();
            columnScales[j] += Numbers.From<T>(Floor * (GradientScale / unit[j].Wide() + ownTerm));
            squares += ownTerm * Math.Abs(x[j].Wide());
            largest = double.MaxNative(largest, ownTerm * Math.Abs(x[j].Wide()));
        }

        // Where xᵀQx cancels, its rounding is no gap. But in a point that has run off, rounding can hide the objective.
        bool isHeld = _typicalLimit > 0 ? Floor * PointScale <= _typicalLimit : terms == 0;
        double most = isHeld ? double.PositiveInfinity : MostHidden * _gapScale;
        _gapRounding = Math.Min(8 * Numbers.Epsilon<T>() * squares, most);
        _gapHidden = Math.Max(Numbers.Epsilon<T>() * Math.Sqrt(largest) * Math.Sqrt(squares) - most, 0);
    }

    /// <summary>What a row's violation is measured against.</summary>
    [MethodImpl(Compile.Inline)]
    private double RowScale(int i) =>
        T.MaxNative(_rowTerms[i], T.Abs(_activity[i])).Wide() + Floor * PointScale / Units.RowFactors[i].Wide();
}
