namespace Hpc.Solvers;

public static partial class Nmf
{
    /// <summary>
    /// Scales each column of W to sum to one, and its row of H by the inverse, so that W·H stays the same. H is then in
    /// the units of the data: for counts, it says how many of each column's come from each component.
    /// </summary>
    /// <remarks>
    /// It works in place, and allocates nothing. If a column of W is zero, its row of H becomes zero.
    /// </remarks>
    /// <param name="w">The m×r factor.</param>
    /// <param name="h">The r×n factor.</param>
    /// <exception cref="ArgumentException">The ranks differ, or the factors overlap.</exception>
    public static void Normalize<T>(Matrix<T> w, Matrix<T> h)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(w);
        ArgumentNullException.ThrowIfNull(h);
        Require.Shape<T>(h, w.Columns, h.Columns);
        Require.Apart<T>(w, h);
        for (int k = 0; k < w.Columns; k++)
        {
            double sum = 0;
            foreach (T entry in w.Column(k))
            {
                sum += entry.ToDouble();
            }

            foreach (ref T entry in w.Column(k))
            {
                entry = Numbers.From<T>(Numbers.Ratio(entry.ToDouble(), sum));
            }

            for (int j = 0; j < h.Columns; j++)
            {
                h[k, j] = Numbers.From<T>(h[k, j].ToDouble() * sum);
            }
        }
    }
}
