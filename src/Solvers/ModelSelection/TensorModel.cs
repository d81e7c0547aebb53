namespace Hpc.Solvers.ModelSelection;

/// <summary>A CP model in double, of data that is divided by its unit.</summary>
/// <param name="Rows">The rows of each factor.</param>
internal sealed record TensorModel(double[][][] Rows)
{
    public int Rank => Rows[0][0].Length;

    /// <summary>The model of some factors, each of which takes an equal part of the unit.</summary>
    public static TensorModel Of<T>(IReadOnlyList<Matrix<T>> factors, double unit)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double scale = Math.Pow(unit, 1.0 / factors.Count);
        return new([.. factors.Select(factor => Enumerable.Range(0, factor.Rows)
            .Select(i => Enumerable.Range(0, factor.Columns).Select(k => factor[i, k].ToDouble() / scale).ToArray())
            .ToArray())]);
    }

    /// <summary>The same model, for some slices along a mode.</summary>
    public TensorModel Select(int mode, int[] slices) =>
        new([.. Rows.Select((rows, own) => own == mode ? Array.ConvertAll(slices, i => rows[i]) : rows)]);

    /// <summary>The model (1 − share)·this + share·other.</summary>
    public TensorModel Blend(TensorModel other, double share)
    {
        static IEnumerable<double> Times(double[] row, double weight, int mode) =>
            row.Select(entry => mode == 0 ? weight * entry : entry);
        return new([.. Rows.Select((rows, mode) => rows.Zip(
            other.Rows[mode],
            (own, added) => (double[])[.. Times(own, 1 - share, mode), .. Times(added, share, mode)]).ToArray())]);
    }

    /// <summary>The columns of one factor.</summary>
    public double[][] Components(int mode) =>
        [.. Enumerable.Range(0, Rank).Select(k => Array.ConvertAll(Rows[mode], row => row[k]))];

    [MethodImpl(Compile.Hot)]
    public double At(int[] index)
    {
        double sum = 0;
        for (int k = 0, rank = Rank; k < rank; k++)
        {
            double product = 1;
            for (int mode = 0; mode < index.Length; mode++)
            {
                product *= Rows[mode][index[mode]][k];
            }

            sum += product;
        }

        return sum;
    }

    /// <summary>The loss in each slice along a mode, if all the data were zero.</summary>
    public double[] LossesOfZeros(int mode, Loss loss)
    {
        double[][][] others = [.. Enumerable.Range(0, Rows.Length).Where(other => other != mode).Select(Components)];
        double[] Products(Func<double[][], int, double> term) => [.. Enumerable.Range(0, Rank).Select(
            k => others.Aggregate(1.0, (product, components) => product * term(components, k)))];

        // For a row h of this mode's factor, it is hᵀs under Kullback-Leibler and ½hᵀGh under least squares.
        double[] sums = Products((components, k) => components[k].Sum());
        double[][] gram = [.. Enumerable.Range(0, Rank).Select(
            j => Products((components, k) => Numbers.DotInDouble<double>(components[j], components[k])))];
        return Array.ConvertAll(Rows[mode], h => Numbers.DotInDouble<double>(
            h, loss == Loss.Frobenius ? Array.ConvertAll(gram, row => Numbers.DotInDouble<double>(row, h) / 2) : sums));
    }
}
