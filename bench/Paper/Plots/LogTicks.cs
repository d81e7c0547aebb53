using System.Globalization;
using ScottPlot.TickGenerators;

namespace Hpc.Bench.Paper;

/// <summary>Ticks at round numbers, for an axis whose positions are logarithms.</summary>
internal static class LogTicks
{
    /// <summary>More labels than this crowd an axis.</summary>
    private const int MostLabels = 10;

    /// <summary>From fine to coarse: the leading digits of the labels, and the decades between repeats.</summary>
    private static readonly (double[] Digits, int Stride)[] Spacings =
    [
        ([1, 1.1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 4, 5, 6, 8], 1), ([1, 1.5, 2, 3, 5, 7], 1), ([1, 2, 5], 1),
        ([1], 1), ([1], 2), ([1], 4),
    ];

    public static NumericManual Between(double least, double most)
    {
        double[] Positions((double[] Digits, int Stride) spacing) =>
        [
            .. from decade in Enumerable.Range((int)Math.Floor(least), (int)(most - least) + 2)
               where decade % spacing.Stride == 0
               from digits in spacing.Digits
               let position = decade + Math.Log10(digits)
               where position >= least && position <= most
               select position,
        ];

        double[] chosen = Spacings.Select(Positions).First(positions => positions.Length <= MostLabels);

        // Plain decimals read best, for as long as their zeros can be counted at a glance.
        string format = least > -5 ? "#,0.#####" : "0.#e0";
        string Label(double position) => Math.Pow(10, position).ToString(format, CultureInfo.InvariantCulture);
        return new(chosen, [.. chosen.Select(Label)]);
    }
}
