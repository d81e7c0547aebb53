namespace Hpc.Solvers.Constrained;

/// <summary>The sizes of a QP's vectors in equilibrated units. Limits that are zero or infinite do not count.</summary>
/// <param name="Cost">The largest entry of c.</param>
/// <param name="Nearest">The smallest limit on a variable or a row, or ∞ if there is none.</param>
/// <param name="Typical">The geometric mean of the limits, or 0 if there is none.</param>
/// <param name="Stiffness">A ratio of gradient to distance that suits the problem, and so a first penalty.</param>
internal readonly record struct DataSizes(double Cost, double Nearest, double Typical, double Stiffness)
{
    /// <summary>
    /// The stiffness over the typical curvature. As a penalty, less means more outer iterations, and more means harder
    /// subproblems.
    /// </summary>
    private const double CurvatureRatio = 16;

    /// <summary>
    /// The stiffness that c and the limits suggest is used if it is this much larger: a penalised Hessian must then be
    /// formed again.
    /// </summary>
    private const double LinearRatio = 100;

    /// <summary>The size that x is likely to have.</summary>
    public double Point => Typical > 0 ? Typical : Cost > 0 ? Cost / Stiffness : 1;

    /// <summary>Keeps a penalised Hessian finite.</summary>
    public static double MostStiffness<T>() => Numbers.Pick<T>(1e150, 1e25);

    /// <summary>The stiffness that the matrices alone suggest.</summary>
    public static double StiffnessOf(double curvature) => curvature > 0 ? CurvatureRatio * curvature : 1;

    [MethodImpl(Compile.Hot)]
    public static DataSizes Of<T>(in QpTerms<T> terms, Equilibration<T> units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double cost = 0, nearest = double.PositiveInfinity;
        long exponents = 0, count = 0;
        for (int j = 0; j < terms.C.Length; j++)
        {
            cost = double.MaxNative(cost, T.Abs(terms.C[j] * units.ColumnUnits[j]).Wide());
            Take(NearestLimit(terms.Bounds, j) / units.ColumnUnits[j].Wide());
        }

        for (int i = 0; i < units.RowFactors.Length; i++)
        {
            Take(units.IsEmptyRow(i) ? 0 : NearestLimit(terms.Rows, i) * units.RowFactors[i].Wide());
        }

        // Where the linear term rules, too small a penalty sends x out along flat directions, never to return.
        double typical = count > 0 ? Math.ScaleB(1, (int)(exponents / count)) : 0;
        double curved = StiffnessOf(units.Curvature);
        double linear = typical > 0 ? Math.Min(cost / typical, MostStiffness<T>()) : 0;
        return new(cost, nearest, typical, linear > (units.Curvature > 0 ? LinearRatio * curved : 0) ? linear : curved);

        void Take(double limit)
        {
            if (double.IsNormal(limit))
            {
                (nearest, exponents, count) =
                    (double.MinNative(nearest, limit), exponents + Numbers.Exponent(limit), count + 1);
            }
        }
    }

    /// <summary>
    /// A limit of 1e20 or more is the usual stand-in for infinity, and says nothing about the size of x.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static double NearestLimit<T>(in Bounds<T> limits, int i)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double lower = Math.Abs(limits.Lower(i).Wide()), upper = Math.Abs(limits.Upper(i).Wide());
        double nearest = double.MinNative(
            lower > 0 ? lower : double.PositiveInfinity, upper > 0 ? upper : double.PositiveInfinity);
        return nearest < 1e20 || lower == upper ? nearest : double.PositiveInfinity;
    }
}
