using System.Globalization;
using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace Hpc.Bench.Micro;

/// <summary>
/// Compares each row with the scalar reference. The built-in baseline can be a method, but not a parameter.
/// </summary>
internal sealed class SpeedUpColumn : IColumn
{
    public string Id => nameof(SpeedUpColumn);

    public string ColumnName => "Speed-up";

    public string Legend => "The mean time of the scalar reference on the same problem, divided by this row's";

    public bool AlwaysShow => true;

    public ColumnCategory Category => ColumnCategory.Baseline;

    public int PriorityInCategory => 0;

    public bool IsNumeric => true;

    public UnitType UnitType => UnitType.Dimensionless;

    public bool IsAvailable(Summary summary) => summary.BenchmarksCases.Any(BackEndOrderer.IsScalar);

    public bool IsDefault(Summary summary, BenchmarkCase benchmarkCase) => false;

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase, SummaryStyle style) =>
        GetValue(summary, benchmarkCase);

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase)
    {
        string group = BackEndOrderer.GroupOf(benchmarkCase);
        BenchmarkReport? scalar = summary.Reports.FirstOrDefault(report =>
            BackEndOrderer.IsScalar(report.BenchmarkCase) && BackEndOrderer.GroupOf(report.BenchmarkCase) == group);
        double? ratio = scalar?.ResultStatistics?.Mean / summary[benchmarkCase]?.ResultStatistics?.Mean;
        return ratio?.ToString("F2", CultureInfo.InvariantCulture) ?? "-";
    }
}
