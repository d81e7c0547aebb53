namespace Hpc.Solvers.ModelSelection;

/// <summary>
/// Bro and Kiers' core consistency diagnostic (2003): 100·(1 − ‖G − I‖²/r). G is the core of the Tucker model that fits
/// the data best with the factors of a CP model, and I is the superdiagonal core that CP assumes.
/// </summary>
internal static class CoreConsistency
{
    /// <summary>The core has r entries along each mode, and is not formed if that makes more than this.</summary>
    private const double MaxCoreEntries = 1 << 24;

    /// <summary>Columns of unit length count as dependent at this pivot of their Gram matrix.</summary>
    private const double MinPivot = 1e-12;

    /// <summary>
    /// Null if the rank is above the size of a mode, or the core is too large. It is 0 if the components are dependent
    /// all the same.
    /// </summary>
    public static double? Of<T>(DataTensor<T> data, TensorModel model, double unit)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int rank, int order) = (model.Rank, data.Shape.Length);
        if (rank > data.Shape.Min() || Math.Pow(rank, order) > MaxCoreEntries)
        {
            return null;
        }

        if (Pseudoinverses(model) is not { } inverses)
        {
            return 0;
        }

        // The errors give G − I, with none where an entry is missing. Where zeros are left out, the entries give G.
        double[] core = Contract(
            data.Entries().Select(each =>
                (each.Index, each.Value / unit - (data.HasUnlistedZeros ? 0 : model.At(each.Index)))),
            inverses);
        for (int k = 0; k < rank && data.HasUnlistedZeros; k++)
        {
            core[k * ((core.Length - 1) / Math.Max(rank - 1, 1))]--;
        }

        return 100 * (1 - Numbers.DotInDouble<double>(core, core) / rank);
    }

    /// <summary>
    /// The rows of U(UᵀU)⁻¹ for each factor U, once every component has the same norm in all the factors.
    /// </summary>
    private static double[][][]? Pseudoinverses(TensorModel model)
    {
        (int rank, int order) = (model.Rank, model.Rows.Length);
        double[][][] components = [.. Enumerable.Range(0, order).Select(model.Components)];
        double[][] norms = [.. components.Select(own => Array.ConvertAll(
            own, column => Math.Sqrt(Numbers.DotInDouble<double>(column, column))))];
        double[] balanced = [.. Enumerable.Range(0, rank).Select(
            k => norms.Aggregate(1.0, (product, own) => product * Math.Pow(own[k], 1.0 / order)))];
        double[][][] inverses = new double[order][][];
        for (int mode = 0; mode < order; mode++)
        {
            var factor = new Cholesky<double>(KernelSet.For<double>().Backend, rank, threads: 1);
            MatrixView<double> cosines = factor.NextRows(rank);
            for (int j = 0; j < rank; j++)
            {
                for (int i = 0; i < rank; i++)
                {
                    cosines[i, j] = Numbers.DotInDouble<double>(components[mode][i], components[mode][j])
                        / norms[mode][i] / norms[mode][j];
                }
            }

            if (!factor.Extend(rank, MinPivot))
            {
                return null;
            }

            inverses[mode] = Array.ConvertAll(model.Rows[mode], row =>
            {
                double[] solved = [.. row.Select((entry, k) => entry / norms[mode][k])];
                factor.Solve(solved);
                return solved.Select((entry, k) => entry / balanced[k]).ToArray();
            });
        }

        return inverses;
    }

    /// <summary>
    /// Multiplies a tensor by a matrix along each mode. The entries are sorted, so each mode is contracted as soon as
    /// the index of the one before it changes.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static double[] Contract(IEnumerable<(int[] Index, double Value)> entries, double[][][] rows)
    {
        (int order, int rank) = (rows.Length, rows[0][0].Length);
        Backend<double> kernels = KernelSet.For<double>().Backend;
        double[][] sums = [.. Enumerable.Range(0, order).Select(mode => new double[(int)Math.Pow(rank, order - mode)])];
        int[] last = new int[order];
        void CloseAfter(int changed)
        {
            for (int mode = order - 1; mode > changed; mode--)
            {
                for (int k = 0, length = sums[mode].Length; k < rank; k++)
                {
                    kernels.AddScaled(
                        rows[mode - 1][last[mode - 1]][k], sums[mode], sums[mode - 1].AsSpan(k * length, length));
                }

                Array.Clear(sums[mode]);
            }
        }

        foreach ((int[] index, double value) in entries)
        {
            CloseAfter(index.AsSpan().CommonPrefixLength(last));
            kernels.AddScaled(value, rows[^1][index[^1]], sums[^1]);
            index.CopyTo(last, 0);
        }

        CloseAfter(0);
        return sums[0];
    }
}
