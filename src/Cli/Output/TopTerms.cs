namespace Hpc.Cli;

/// <summary>Names each component of a factorisation by the rows that mark it most.</summary>
internal static class TopTerms
{
    /// <summary>
    /// Ranks a row by its weight in the component, times the component's share of that row of W·H. By weight alone, the
    /// words that are common everywhere would head every list.
    /// </summary>
    public static string[][] Of<T>(Matrix<T> w, Matrix<T> h, IReadOnlyList<string> labels, int count)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] components = [.. Enumerable.Range(0, w.Columns)], rows = [.. Enumerable.Range(0, w.Rows)];
        double[] usage =
            [.. components.Select(k => Enumerable.Range(0, h.Columns).Sum(j => double.CreateTruncating(h[k, j])))];
        double[] totals = [.. rows.Select(i => components.Sum(k => Mass(i, k)))];
        return [.. components.Select(k => rows
            .Where(i => Mass(i, k) > 0)
            .OrderByDescending(i => Mass(i, k) * (Mass(i, k) / totals[i]))
            .Take(count)
            .Select(i => Terminal.Printable(labels[i]))
            .ToArray())];

        double Mass(int i, int k) => double.CreateTruncating(w[i, k]) * usage[k];
    }
}
