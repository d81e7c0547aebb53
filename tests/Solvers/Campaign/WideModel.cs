namespace Hpc.Solvers.Tests;

/// <summary>How some factors fit a matrix or tensor whose last index is fastest. The errors are formed in 32 digits.</summary>
/// <remarks>The floor is added to each entry of the model, as the manual says it is under a divergence.</remarks>
internal sealed class WideModel(Loss loss, double[] data, double[] weights, double[] l1, double[] l2, double[][,] factors, double floor)
{
    private readonly Wide[] _model = [.. Entries(factors).Select(y => y + floor)];

    public double Objective => Total((m, y) => Cost(m, y))
        + Sum(factors.Length, mode => factors[mode].Entries().Sum(x => Penalty(mode, x)));

    public double RelativeError => Total((m, y) => Math.Pow((m - y).High, 2)) is > 0 and var squares ? Math.Sqrt(squares / Total((m, _) => m * m)) : 0;

    /// <summary>The size of the data, in the units of the objective.</summary>
    public double Scale => Total((m, _) => Math.Pow(m, 2 - (int)loss));

    public static Wide[] Entries(double[][,] factors) =>
    [
        .. Enumerable.Range(0, factors.Aggregate(1, (count, factor) => count * factor.Rows()))
            .Select(at => Wide.Total(factors[0].Columns(), k => Term(factors, at, k, skip: -1))),
    ];

    /// <summary>What the objective falls by if one entry alone moves. It tries a few Newton steps, so it may miss some.</summary>
    /// <remarks>If another entry of its row is given, that one moves as far the other way.</remarks>
    public double Gain(int mode, int row, int component, bool isSigned = false, int? against = null)
    {
        (int At, double Slope)[] touched =
        [
            .. from at in Enumerable.Range(0, data.Length)
               where weights[at] > 0 && IndexOf(factors, at, mode) == row
               select (at, (Term(factors, at, component, skip: mode) - (against is { } other ? Term(factors, at, other, skip: mode) : 0)).High),
        ];
        double x = factors[mode][row, component], y = against is null ? 0 : factors[mode][row, against.Value];
        double slope = l1[mode] + l2[mode] * (x - y) + touched.Sum(each => weights[each.At] * each.Slope * loss.Slope(data[each.At], _model[each.At].High));
        double curvature = l2[mode] + touched.Sum(each => weights[each.At] * each.Slope * each.Slope * Curvature(data[each.At], _model[each.At].High));
        double GainOf(double step) => Penalty(mode, x) - Penalty(mode, x + step) + (against is null ? 0 : Penalty(mode, y) - Penalty(mode, y - step))
            + touched.Sum(each => weights[each.At] * (Cost(data[each.At], _model[each.At]) - Cost(data[each.At], _model[each.At] + step * each.Slope)));
        return new[] { 2, 1, 0.5, 0.1 }.Select(length => GainOf(Math.Clamp(-length * slope / curvature, isSigned ? -Infinity : -x, against is null ? Infinity : y))).Where(double.IsFinite).Append(0).Max();
    }

    public static int IndexOf(double[][,] factors, int at, int mode)
    {
        for (int later = factors.Length - 1; later > mode; later--)
        {
            at /= factors[later].Rows();
        }

        return at % factors[mode].Rows();
    }

    /// <summary>One component's part in an entry, with one mode's factor left out.</summary>
    private static Wide Term(double[][,] factors, int at, int component, int skip)
    {
        Wide product = 1;
        for (int mode = 0; mode < factors.Length; mode++)
        {
            product *= mode == skip ? 1 : factors[mode][IndexOf(factors, at, mode), component];
        }

        return product;
    }

    /// <summary>r − 1 − log r, given r − 1 in full.</summary>
    private static double LogGap(Wide ratio) => (ratio - 1).High is var u && Math.Abs(u) < 1e-3
        ? u * u * (0.5 - u * (1.0 / 3 - u * (0.25 - u / 5)))
        : u - Math.Log(ratio.High) - ratio.Low / ratio.High;

    private double Cost(double m, Wide y) => loss switch
    {
        Loss.Frobenius => 0.5 * Math.Pow((m - y).High, 2),
        _ when m > 0 && y.High <= 0 => Infinity,
        Loss.KullbackLeibler => m > 0 ? m * LogGap(y / m) : y.High,
        _ => LogGap(m / y),
    };

    /// <summary>The second derivative of the cost. Itakura-Saito's can be negative, so this is above it.</summary>
    private double Curvature(double m, double y) => loss switch
    {
        Loss.Frobenius => 1,
        Loss.KullbackLeibler => m > 0 ? m / y / y : 0,
        _ => 2 * m / y / y / y,
    };

    private double Penalty(int mode, double x) => x * (l1[mode] + 0.5 * l2[mode] * x);

    private double Total(Func<double, Wide, double> term) => Sum(data.Length, at => weights[at] > 0 ? weights[at] * term(data[at], _model[at]) : 0);
}
