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
        ReadOnlySpan<T> c = terms.C, columnUnits = units.ColumnUnits, rowFactors = units.RowFactors;
        Bounds<T> bounds = terms.Bounds, rows = terms.Rows;
        double cost = 0, nearest = double.PositiveInfinity;
        long exponents = 0, count = 0;
        bool hasBounds = !bounds.AreCommon || double.IsNormal(NearestLimit(bounds.Lower(0), bounds.Upper(0)));
        for (int j = 0; j < c.Length; j++)
        {
            cost = double.MaxNative(cost, T.Abs(c[j] * columnUnits[j]).Wide());
            if (hasBounds)
            {
                double limit = NearestLimit(bounds.Lower(j), bounds.Upper(j)) / columnUnits[j].Wide();
                Take(limit, ref nearest, ref exponents, ref count);
            }
        }

        for (int i = 0; i < rowFactors.Length; i++)
        {
            double limit = NearestLimit(rows.Lower(i), rows.Upper(i)) * rowFactors[i].Wide();
            Take(units.IsEmptyRow(i) ? 0 : limit, ref nearest, ref exponents, ref count);
        }

        // Where the linear term rules, too small a penalty sends x out along flat directions, never to return.
        double typical = count > 0 ? Math.ScaleB(1, (int)(exponents / count)) : 0;
        double curved = StiffnessOf(units.Curvature);
        double linear = typical > 0 ? Math.Min(cost / typical, MostStiffness<T>()) : 0;
        return new(cost, nearest, typical, linear > (units.Curvature > 0 ? LinearRatio * curved : 0) ? linear : curved);
    }

    [MethodImpl(Compile.Inline)]
    private static void Take(double limit, ref double nearest, ref long exponents, ref long count)
    {
        if (double.IsNormal(limit))
        {
            (nearest, exponents, count) =
                (double.MinNative(nearest, limit), exponents + Numbers.Exponent(limit), count + 1);
        }
    }

    /// <summary>
    /// A limit of 1e20 or more is the usual stand-in for infinity, and says nothing about the size of x. It gives 0.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static double NearestLimit<T>(T lower, T upper)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // As integers, with the sign shifted out and less one, magnitudes keep their order and zero comes last.
        [MethodImpl(Compile.Inline)]
        static ulong Rank(T limit) => (BitConverter.DoubleToUInt64Bits(limit.Wide()) << 1) - 2;
        double nearest = BitConverter.UInt64BitsToDouble(Math.Min(Rank(lower), Rank(upper)) + 2 >> 1);
        return nearest < 1e20 || T.Abs(lower) == T.Abs(upper) ? nearest : 0;
    }
}
