namespace Hpc.Solvers.ModelSelection;

/// <summary>Compares two sets of components, whose order, sign and scale mean nothing.</summary>
internal static class ComponentSimilarity
{
    /// <summary>
    /// The mean cosine between columns, matched greedily from the most similar pair. A zero column has cosine 0.
    /// </summary>
    public static double Of<T>(Matrix<T> first, Matrix<T> second)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[][] left = Directions(first), right = Directions(second);
        (bool[] leftTaken, bool[] rightTaken, double sum) = (new bool[left.Length], new bool[right.Length], 0);
        var pairs = from i in Enumerable.Range(0, left.Length)
                    from j in Enumerable.Range(0, right.Length)
                    select (Left: i, Right: j, Cosine: Math.Abs(Numbers.DotInDouble<double>(left[i], right[j])));
        foreach ((int i, int j, double cosine) in pairs.OrderByDescending(pair => pair.Cosine))
        {
            if (!leftTaken[i] && !rightTaken[j])
            {
                (leftTaken[i], rightTaken[j], sum) = (true, true, sum + cosine);
            }
        }

        return Math.Min(sum / left.Length, 1);
    }

    private static double[][] Directions<T>(Matrix<T> components)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. Enumerable.Range(0, components.Columns).Select(k => Direction(components.Column(k).ToArray()))];

    /// <summary>The column at unit length. It is divided by its largest entry first, so no square overflows.</summary>
    private static double[] Direction<T>(T[] column)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double largest = column.Max(entry => Math.Abs(entry.ToDouble()));
        double[] scaled = Array.ConvertAll(column, entry => Numbers.Ratio(entry.ToDouble(), largest));
        double norm = Math.Sqrt(scaled.Sum(entry => Math.Pow(entry, 2)));
        return Array.ConvertAll(scaled, entry => Numbers.Ratio(entry, norm));
    }
}
