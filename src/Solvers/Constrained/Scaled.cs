namespace Hpc.Solvers.Constrained;

/// <summary>
/// Converts between the caller's vectors and those of a method that works in double and in equilibrated units. There,
/// one vector holds the variables and then the rows.
/// </summary>
internal static class Scaled
{
    [MethodImpl(Compile.Hot)]
    public static void Load<T>(
        in QpTerms<T> terms, ReadOnlySpan<double> units, Span<double> cost, Span<double> lower, Span<double> upper)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int n = terms.C.Length;
        Bounds<T> bounds = terms.Bounds, rows = terms.Rows;
        ReadOnlySpan<T> c = terms.C;
        bool isFree = bounds.AreFree;
        for (int j = 0; j < c.Length; j++)
        {
            double inverse = isFree ? 1 : 1 / units[j];
            cost[j] = c[j].Wide() * units[j];
            (lower[j], upper[j]) = (bounds.Lower(j).Wide() * inverse, bounds.Upper(j).Wide() * inverse);
        }

        for (int i = n; i < units.Length; i++)
        {
            (lower[i], upper[i]) = (rows.Lower(i - n).Wide() * units[i], rows.Upper(i - n).Wide() * units[i]);
        }
    }

    /// <summary>Rounds as the bounds are rounded, so a variable on one stays on it.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Load<T>(Iterate<T> point, ReadOnlySpan<double> units, Span<double> u)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int n = point.X.Length;
        for (int i = 0; i < units.Length; i++)
        {
            u[i] = (i < n ? point.X[i] : point.Y[i - n]).Wide() * (1 / units[i]);
        }
    }

    /// <summary>
    /// The limit that a start rests on, −1 or 1, as a variable's value or a row's multiplier shows. Else 0.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static int SideOf(double entry, double lower, double upper, bool isRow) =>
        (isRow ? entry < 0 : entry <= lower) ? -1 : (isRow ? entry > 0 : entry >= upper) ? 1 : 0;

    /// <summary>Proposes a point. A variable that is held on a bound gets exactly that bound.</summary>
    /// <param name="u">The variables and the multipliers.</param>
    /// <param name="direction">Where they are heading.</param>
    /// <param name="held">−1 for a lower limit, 1 for an upper and 0 for neither. It may be empty.</param>
    /// <param name="units">The units.</param>
    /// <param name="terms">The caller's limits.</param>
    /// <param name="point">The proposal.</param>
    [MethodImpl(Compile.Hot)]
    public static void Store<T>(
        ReadOnlySpan<double> u,
        ReadOnlySpan<double> direction,
        ReadOnlySpan<sbyte> held,
        ReadOnlySpan<double> units,
        in QpTerms<T> terms,
        Iterate<T> point)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<T> x = point.X, y = point.Y, stepX = point.StepX, stepY = point.StepY;
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = held.IsEmpty || held[j] == 0 ? Numbers.From<T>(u[j] * units[j])
                : held[j] < 0 ? terms.Bounds.Lower(j) : terms.Bounds.Upper(j);
            stepX[j] = Numbers.From<T>(direction[j] * units[j]);
        }

        for (int i = 0, node = x.Length; i < y.Length; i++, node++)
        {
            bool presses = held.IsEmpty || (held[node] != 0 && !(held[node] * u[node] < 0 && terms.IsInequality(i)));
            y[i] = presses ? Numbers.From<T>(u[node] * units[node]) : T.Zero;
            stepY[i] = Numbers.From<T>(direction[node] * units[node]);
        }

        point.Confine(terms);
    }
}
