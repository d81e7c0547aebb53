using ScottPlot;

namespace Hpc.Bench.Paper;

/// <summary>Curves of error on logarithmic axes, with the legend below them.</summary>
internal sealed class Chart(string title, string errorLabel, Curve[] curves)
{
    private const string Font = "DejaVu Sans";
    private const int Width = 800, Height = 560, LeftMargin = 80, TextSize = 14, LabelSize = 16;

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart. Patterns serve in print.</summary>
    private static readonly (string Colour, LinePattern Pattern, MarkerShape Mark)[] Styles =
    [
        ("#000000", LinePattern.Solid, MarkerShape.FilledCircle),
        ("#D55E00", new([14, 4], 0, "Long"), MarkerShape.FilledSquare),
        ("#0072B2", new([2.5f, 3.5f], 0, "Dots"), MarkerShape.FilledTriangleUp),
        ("#009E73", new([12, 4, 3, 4], 0, "Long and dot"), MarkerShape.FilledDiamond),
        ("#CC79A7", new([6, 4], 0, "Short"), MarkerShape.FilledTriangleDown),
        ("#E69F00", new([9, 3, 2, 3, 2, 3], 0, "Short and two dots"), MarkerShape.OpenCircle),
    ];

    /// <summary>Writes a PNG file, and returns the Markdown that shows it from the same folder.</summary>
    public string Save(string path, string label, Func<Sample, double> position)
    {
        using Plot plot = NewPlot();
        foreach ((int index, Curve curve) in curves.Index())
        {
            Draw(plot, curve.Name, index,
            [
                .. from sample in curve.Samples
                   where position(sample) > 0
                   select new Coordinates(
                       Math.Log10(position(sample)), Math.Log10(Math.Max(sample.Error, Curve.Floor))),
            ]);
        }

        plot.Title(title, LabelSize);
        plot.XLabel(label, LabelSize);
        plot.YLabel(errorLabel, LabelSize);
        plot.Axes.AutoScale();
        foreach (IAxis axis in new IAxis[] { plot.Axes.Bottom, plot.Axes.Left })
        {
            axis.TickGenerator = LogTicks.Between(axis.Min, axis.Max);
            (axis.TickLabelStyle.FontSize, axis.Label.Bold) = (TextSize, false);
        }

        plot.Axes.Left.MinimumSize = LeftMargin;
        plot.ShowLegend(Edge.Bottom);
        (plot.Legend.FontSize, plot.Legend.SymbolWidth) = (TextSize, 4 * TextSize);
        (plot.Legend.OutlineWidth, plot.Legend.ShadowColor) = (0, Colors.Transparent);
        plot.SavePng(path, Width, Height);
        return $"![{title}: error against {label.ToLowerInvariant()}]({Path.GetFileName(path)})";
    }

    private static Plot NewPlot()
    {
        // Without the font, the plot would be saved with no text and no complaint.
        Verify.That(SkiaSharp.SKFontManager.Default.FontFamilies.Contains(Font),
            $"The font {Font} is not installed. Run bench/install-peers.");
        Fonts.Default = Font;
        return new Plot();
    }

    /// <summary>A mark shows where the run ended, even if it had only one sample.</summary>
    private static void Draw(Plot plot, string name, int style, Coordinates[] points)
    {
        (string hex, LinePattern pattern, MarkerShape mark) = Styles[style];
        var line = plot.Add.ScatterLine(points, Color.FromHex(hex));
        (line.LegendText, line.LineWidth, line.LinePattern) = (name, 2.5f, pattern);
        plot.Add.Marker(points[^1], mark, size: 10, line.Color);
    }
}
