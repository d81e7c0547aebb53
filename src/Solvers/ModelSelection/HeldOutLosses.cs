namespace Hpc.Solvers.ModelSelection;

/// <summary>The loss of predictions, summed for each column of the data.</summary>
/// <param name="columns">The columns of the data.</param>
/// <param name="loss">The loss.</param>
/// <param name="rankOne">A fit of rank one to all the data.</param>
/// <param name="unit">The size of the data, which is divided out so that no square overflows.</param>
internal sealed class HeldOutLosses<T>(int columns, Loss loss, NmfSolution<T> rankOne, double unit)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly PredictionLoss _loss = new(loss, unit);

    /// <summary>The losses of the data divided by its unit.</summary>
    public double[] ByColumn { get; } = new double[columns];

    /// <summary>Adds the losses of W·H as a prediction of some entries.</summary>
    /// <param name="heldOut">The entries.</param>
    /// <param name="rows">The rows of the data in which they lie.</param>
    /// <param name="columns">The columns of the data in which they lie.</param>
    /// <param name="w">W, for all rows of the data.</param>
    /// <param name="h">H, for those columns.</param>
    [MethodImpl(Compile.Hot)]
    public void Add(DataMatrix<T> heldOut, int[] rows, int[] columns, Matrix<T> w, Matrix<T> h)
    {
        int rank = w.Columns;
        double[][] left = [.. rows.Select(i => Vector(rank, k => w[i, k], rankOne.W[i, 0]))];
        double[][] right = [.. columns.Select((j, at) => Vector(rank, k => h[k, at], rankOne.H[0, j]))];

        // Entries that are not listed are first all counted as zeros, and the listed ones then corrected.
        bool hasZeros = heldOut.HasUnlistedZeros;
        if (hasZeros)
        {
            AddLossesOfZeros(left, right, columns);
        }

        foreach ((int i, int j, double value, double weight) in heldOut.Entries())
        {
            double predicted = Numbers.DotInDouble<double>(left[i], right[j]);
            ByColumn[columns[j]] +=
                weight * _loss.Of(value / unit, predicted) - (hasZeros ? _loss.Of(0, predicted) : 0);
        }
    }

    /// <summary>A row of W or a column of H, with the fit of rank one as a further component.</summary>
    private double[] Vector(int rank, Func<int, T> entry, T ofRankOne)
    {
        double[] vector = new double[rank + 1];
        for (int k = 0; k <= rank; k++)
        {
            (T value, double share) =
                k < rank ? (entry(k), 1 - _loss.RankOneShare) : (ofRankOne, _loss.RankOneShare);
            vector[k] = value.ToDouble() * Math.Sqrt(share) / Math.Sqrt(unit);
        }

        return vector;
    }

    /// <summary>Adds 1ᵀWh under Kullback-Leibler, or ½hᵀWᵀWh under least squares, for each column h.</summary>
    [MethodImpl(Compile.Hot)]
    private void AddLossesOfZeros(double[][] left, double[][] right, int[] columns)
    {
        double[][] components =
            [.. Enumerable.Range(0, left[0].Length).Select(k => Array.ConvertAll(left, row => row[k]))];
        double[] sums = Array.ConvertAll(components, component => component.Sum());
        double[][] gram = Array.ConvertAll(
            components, one => Array.ConvertAll(components, other => Numbers.DotInDouble<double>(one, other)));
        for (int j = 0; j < columns.Length; j++)
        {
            for (int k = 0; k < sums.Length; k++)
            {
                ByColumn[columns[j]] += right[j][k]
                    * (loss == Loss.Frobenius ? Numbers.DotInDouble<double>(gram[k], right[j]) / 2 : sums[k]);
            }
        }
    }
}
