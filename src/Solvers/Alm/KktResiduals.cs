namespace Hpc.Solvers;

/// <summary>
/// Measures the optimality conditions on the caller's data. Each residual is set against the largest term of its own
/// equation, so that no choice of units changes it and a large row cannot hide a small one.
/// </summary>
internal sealed class KktResiduals<T>(
    Backend<T> kernels, Equilibration<T> units, int variables, int rows, QpOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// An equation whose terms all vanish is measured against this fraction of the largest equation. Times the default
    /// tolerance, it stays above rounding.
    /// </summary>
    private static readonly double Floor = Numbers.Pick<T>(1e-3, 3e-2);

    /// <summary>
    /// The same for an objective whose terms cancel. Times the default tolerance, it is some tens of roundings.
    /// </summary>
    private static readonly double GapFloor = Numbers.Pick<T>(1e-5, 3e-2);

    private readonly Matrix<T> _columns = new(variables, 2), _rows = new(rows, 1);
    private double _objective, _gapScale, _leastPointScale, _typicalCurvature;

    /// <summary>The size of x in equilibrated units.</summary>
    public double PointScale { get; private set; }

    /// <summary>The size of the gradient's terms in equilibrated units.</summary>
    public double GradientScale { get; private set; }

    /// <summary>What each entry of the Lagrangian's gradient is measured against.</summary>
    public Span<T> ColumnScales => _columns.Column(0);

    /// <summary>What each row's violation is measured against.</summary>
    public Span<T> RowScales => _rows.Column(0);

    /// <summary>The last primal and dual residuals, each with its own share of the gap.</summary>
    public (double Primal, double Dual) Sides { get; private set; }

    public double Tolerance { get; } = options.AbsoluteTolerance ?? options.Tolerance ?? Numbers.Pick<T>(1e-9, 1e-4);

    /// <summary>Finds the sizes to fall back on if the answer has x = 0 or a zero gradient, which offer none.</summary>
    public void Begin(in DataSizes sizes, double typicalCurvature)
    {
        double cost = sizes.Cost, nearest = sizes.Nearest;
        double size = cost > 0 ? Math.Min(nearest, cost / typicalCurvature) : double.IsFinite(nearest) ? nearest : 1;
        _leastPointScale = Floor * size;
        _typicalCurvature = cost > 0 ? 0 : typicalCurvature;
    }

    /// <summary>Recomputes the iterate's products from the data, and measures it.</summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Recompute(in QpData<T> data, Iterate<T> point)
    {
        Span<T> x = point.X, gradient = point.Gradient, curved = _columns.Column(1);
        Span<T> columnScales = ColumnScales, rowScales = RowScales, unit = units.ColumnUnits, factor = units.RowFactors;
        kernels.Product(data.Q, x, curved);
        kernels.Product(data.A, x, point.Activity);
        kernels.Product(data.A.Transpose(), point.Y, gradient);
        kernels.LargestTerms(data.A, x, rowScales);
        kernels.LargestTerms(data.A.Transpose(), point.Y, columnScales);

        double quadratic = 0, linear = 0, terms = 0, pointScale = _leastPointScale, gradientScale = 0;
        for (int j = 0; j < variables; j++)
        {
            gradient[j] += curved[j] + data.C[j];
            quadratic += x[j].Wide() * curved[j].Wide();
            linear += x[j].Wide() * data.C[j].Wide();
            terms += Math.Abs(x[j].Wide() * data.C[j].Wide());
            columnScales[j] = T.MaxNative(columnScales[j], T.MaxNative(T.Abs(curved[j]), T.Abs(data.C[j])));
            pointScale = double.MaxNative(pointScale, T.Abs(x[j] / unit[j]).Wide());
            gradientScale = double.MaxNative(gradientScale, (columnScales[j] * unit[j]).Wide());
        }

        (PointScale, GradientScale) = (pointScale, Math.Max(gradientScale, Floor * _typicalCurvature * pointScale));
        _objective = 0.5 * quadratic + linear;
        _gapScale = Math.Max(Math.Abs(quadratic), Math.Abs(linear))
            + GapFloor * (terms + Floor * PointScale * GradientScale);
        for (int j = 0; j < variables; j++)
        {
            double ownTerm = T.Abs(data.Q[j, j] * x[j]).Wide();
            columnScales[j] += Numbers.From<T>(Floor * (GradientScale / unit[j].Wide() + ownTerm));
        }

        for (int i = 0; i < rows; i++)
        {
            T floor = Numbers.From<T>(Floor * PointScale / factor[i].Wide());
            rowScales[i] = T.MaxNative(rowScales[i], T.Abs(point.Activity[i])) + floor;
        }

        return Measure(data, point);
    }

    /// <summary>
    /// Measures the products that the iterate carries, on the scales last recomputed. It proves nothing.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Measure(in QpData<T> data, Iterate<T> point)
    {
        Span<T> x = point.X, y = point.Y, gradient = point.Gradient, activity = point.Activity;
        Span<T> columnScales = ColumnScales, rowScales = RowScales;
        double primal = 0, dual = 0, primalGap = 0, dualGap = 0, primalSquares = 0, dualSquares = 0;
        for (int j = 0; j < x.Length; j++)
        {
            T unexplained = BoxProblem<T>.Violation(gradient[j], x[j], data.Bounds.Lower(j), data.Bounds.Upper(j));
            double violation = Math.Abs(unexplained.Wide());
            dual = Math.Max(dual, Numbers.Ratio(violation, columnScales[j].Wide()));
            dualSquares += violation * violation;
            dualGap += violation * Math.Abs(x[j].Wide());
        }

        for (int i = 0; i < y.Length; i++)
        {
            T allowed = data.Rows.Clamp(i, activity[i]);
            double violation = Math.Abs((activity[i] - allowed).Wide());
            double size = Math.Max(rowScales[i].Wide(), Math.Abs(allowed.Wide()));
            primal = Math.Max(primal, Numbers.Ratio(violation, size));
            primalSquares += violation * violation;
            T claimed = y[i] > T.Zero ? data.Rows.Upper(i) : y[i] < T.Zero ? data.Rows.Lower(i) : activity[i];

            // Redundant rows can carry huge multipliers, which would make a gap out of the mere rounding of Ax.
            double distance = Math.Abs((activity[i] - claimed).Wide()) - 2 * Numbers.Epsilon<T>() * rowScales[i].Wide();
            primalGap += Math.Abs(y[i].Wide()) * Math.Max(distance, 0);
        }

        double primalShare = Numbers.Ratio(primalGap, _gapScale), dualShare = Numbers.Ratio(dualGap, _gapScale);
        Sides = (Math.Max(primal, primalShare), Math.Max(dual, dualShare));
        bool absolute = options.AbsoluteTolerance is not null;
        return new QpResult
        {
            Objective = _objective,
            PrimalResidual = absolute ? Math.Sqrt(primalSquares) : primal,
            DualResidual = absolute ? Math.Sqrt(dualSquares) : dual,
            Complementarity = Numbers.Ratio(primalGap + dualGap, _gapScale),
        };
    }

    /// <summary>The residual that must reach the tolerance.</summary>
    public double Merit(in QpResult result) =>
        Math.Max(
            Math.Max(result.PrimalResidual, result.DualResidual),
            options.AbsoluteTolerance is null ? result.Complementarity : 0);
}
