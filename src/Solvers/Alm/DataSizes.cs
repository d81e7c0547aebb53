namespace Hpc.Solvers;

/// <summary>The sizes of a QP's vectors in equilibrated units. Limits that are zero or infinite do not count.</summary>
/// <param name="Cost">The largest entry of c.</param>
/// <param name="Nearest">The smallest limit on a variable or a row, or ∞ if there is none.</param>
/// <param name="Typical">The geometric mean of the limits, or 0 if there is none.</param>
internal readonly record struct DataSizes(double Cost, double Nearest, double Typical)
{
    [MethodImpl(Compile.Hot)]
    public static DataSizes Of<T>(in QpData<T> data, Equilibration<T> units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double cost = 0, nearest = double.PositiveInfinity;
        long exponents = 0, count = 0;
        for (int j = 0; j < data.C.Length; j++)
        {
            cost = Math.Max(cost, T.Abs(data.C[j] * units.ColumnUnits[j]).Wide());
            Take(NearestLimit(data.Bounds, j) / units.ColumnUnits[j].Wide());
        }

        for (int i = 0; i < data.A.Rows; i++)
        {
            Take(NearestLimit(data.Rows, i) * units.RowFactors[i].Wide());
        }

        return new(cost, nearest, count > 0 ? Math.ScaleB(1, (int)(exponents / count)) : 0);

        void Take(double limit)
        {
            if (double.IsNormal(limit))
            {
                (nearest, exponents, count) = (Math.Min(nearest, limit), exponents + Math.ILogB(limit), count + 1);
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
        double nearest = Math.Min(
            lower > 0 ? lower : double.PositiveInfinity, upper > 0 ? upper : double.PositiveInfinity);
        return nearest < 1e20 || lower == upper ? nearest : double.PositiveInfinity;
    }
}
