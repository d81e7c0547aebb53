using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>Norms of the scaled data, with each entry counted by its weight.</summary>
/// <param name="SquaredNorm">The sum of the squares.</param>
/// <param name="Scale">
/// The scale of a deviance: Σ m² for least squares, Σ m for Kullback-Leibler, and Σ 1 for Itakura-Saito.
/// </param>
/// <param name="TypicalEntry">The size that a random model's entries should have.</param>
/// <param name="Entries">The stored entries of all blocks.</param>
internal readonly record struct DataNorms(double SquaredNorm, double Scale, double TypicalEntry, double Entries);

/// <summary>Validates the data, and from it sets the <see cref="DataContext{T}"/> and the scaling.</summary>
internal sealed class DataInspector<T>(
    DataContext<T> context, FactorScaling<T> scaling, FactorizationOptions options, ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private bool AllowsNegative => context.Loss == Divergence.LeastSquares && options.TakesNegatives;

    /// <param name="source">The data.</param>
    /// <param name="cells">The entries of the whole data, stored or not.</param>
    /// <param name="name">The name of the caller's parameter, for error messages.</param>
    /// <param name="keepsScaling">Whether to keep the scaling that earlier data set.</param>
    public DataNorms Inspect(in BlockSource<T> source, double cells, string name, bool keepsScaling = false)
    {
        (DataStatistics whole, bool isSparse, bool isWeighted, double weightUnit) = (default, false, false, 1);
        context.Transpose.IsCurrent = false;
        foreach (DataBlock<T> block in source)
        {
            (isSparse, isWeighted) = (isSparse || block.IsSparse, block.Weights.Columns > 0);
            weightUnit = isWeighted ? processes.Max(WeightUnit(block)) : 1;
            context.Scale = (T.One, Numbers.From<T>(1 / weightUnit));
            bool skipsUnlisted = isWeighted || options.SkipsUnlisted;
            var statistics = DataStatistics.Of(
                context, block, options.AllowMissing && (!block.IsSparse || skipsUnlisted), AllowsNegative);
            RefuseEntries(statistics, block, skipsUnlisted, name);
            whole.Append(statistics);
        }

        whole.AllReduce(processes);
        bool hasUnlisted = processes.Any(isSparse) && whole.Count < cells;
        context.HasUnlistedZeros = hasUnlisted && !isWeighted && !options.SkipsUnlisted;
        context.HasMissingOrWeights = whole.Missing > 0 || isWeighted || (hasUnlisted && options.SkipsUnlisted);
        RefuseUnlistedZeros(name);
        if (!keepsScaling)
        {
            scaling.Choose(whole.Largest, weightUnit);
        }

        context.Scale = (Numbers.From<T>(1 / scaling.Data), context.Scale.Weight);
        (double squares, double sum) = (whole.SquaredNorm(1 / scaling.Data), whole.Sum(1 / scaling.Data));
        double totalWeight = context.HasUnlistedZeros ? cells : whole.TotalWeight;
        return context.Loss switch
        {
            Divergence.LeastSquares =>
                new(squares, squares, Math.Sqrt(Numbers.Ratio(squares, totalWeight)), whole.Count),
            Divergence.KullbackLeibler => new(squares, sum, Numbers.Ratio(sum, totalWeight), whole.Count),
            _ => new(squares, totalWeight, Numbers.Ratio(sum, totalWeight), whole.Count),
        };
    }

    /// <summary>Checks the weights, and returns a power of four near the largest.</summary>
    private double WeightUnit(in DataBlock<T> block)
    {
        const string Name = "weights";
        ReadOnlyMatrixView<T> stored = block.Weights.AsStored;
        double largest = 0;
        for (int j = 0; j < stored.Columns && stored.Rows > 0; j++)
        {
            Deadline.Poll(j, stored.Rows);
            ReadOnlySpan<T> column = stored.Column(j);
            largest = Math.Max(largest, context.Kernels.MaxMagnitude(column).ToDouble());
            bool hasFault = double.IsNaN(largest) || context.Kernels.MostNegative(column) < T.Zero;
            for (int i = 0; hasFault && i < column.Length; i++)
            {
                if (!(column[i] >= T.Zero && T.IsFinite(column[i])))
                {
                    long at = block.Weights.IsRowMajor ? j + (long)i * stored.Columns : i + (long)j * stored.Rows;
                    throw Check.Misuse(
                        Name,
                        $"{Name}{block.Position(at)} is {column[i]}.",
                        $"A weight must be a finite number, zero or more.");
                }
            }
        }

        return Numbers.TwoToThe<T>(largest > 0 ? Math.ILogB(largest) / 2 * 2 : 0);
    }

    private void RefuseUnlistedZeros(string name)
    {
        if (context.HasUnlistedZeros && context.HasMissingOrWeights)
        {
            throw Check.Misuse(
                name, $"{name} has NaN in dense blocks and zeros left out of sparse ones.", $"Make all of them dense.");
        }

        if (context.HasUnlistedZeros && context.Loss == Divergence.ItakuraSaito)
        {
            throw Check.Misuse(
                name,
                $"{name} leaves out zeros, and the Itakura-Saito loss of a zero is infinite.",
                $"Make it dense and add a small constant, or set Unlisted to Missing.");
        }
    }

    private void RefuseEntries(in DataStatistics statistics, in DataBlock<T> block, bool skipsUnlisted, string name)
    {
        bool isLeastSquares = context.Loss == Divergence.LeastSquares;
        long? refused =
            statistics.FirstInvalid ?? (AllowsNegative ? null : statistics.FirstNegative)
            ?? (context.Loss == Divergence.ItakuraSaito ? statistics.FirstZero : null);
        if (refused is not { } offset)
        {
            return;
        }

        T value = block.Values[(int)(offset % block.Values.Rows), (int)(offset / block.Values.Rows)];
        string position = block.Position(offset), entries = statistics.Negatives == 1 ? "entry" : "entries";
        string atLeast = block.IsLast ? "" : "at least ";
        string advice =
            isLeastSquares ? "If they are noise, set AllowNegative." : "Only the Frobenius loss can take them.";
        long count = statistics.Negatives;
        throw statistics.FirstInvalid is not null
            ? Check.Invalid(name, position, value, !block.IsSparse || skipsUnlisted)
            : value == T.Zero ? Check.Misuse(
                name,
                $"{name}{position} is 0, and the Itakura-Saito loss of a zero is infinite.",
                $"Add a small constant to every entry, such as a millionth of their mean, or mark zeros as missing.")
            : Check.Misuse(
                name,
                $"{name} has {atLeast}{count} negative {entries}; the first is {name}{position} = {value}.",
                $"{advice}");
    }
}
