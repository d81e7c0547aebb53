using System.Collections.Immutable;
using BenchmarkDotNet.Order;
using BenchmarkDotNet.Running;

namespace Hpc.Bench.Micro;

/// <summary>Groups the rows that differ only in their back end, or else only in their method.</summary>
internal sealed class BackEndOrderer : DefaultOrderer, IOrderer
{
    private const string Parameter = nameof(Suite<>.BackEnd);

    public static bool IsScalar(BenchmarkCase row) =>
        row.Parameters.Items.Any(item => item is { Name: Parameter, Value: InstructionSet.Scalar });

    public static string GroupOf(BenchmarkCase row) => string.Join(' ', [
        row.Parameters.Items.Any(item => item.Name == Parameter) ? row.Descriptor.DisplayInfo
            : row.Descriptor.Type.FullName!,
        row.Job.DisplayInfo,
        .. row.Parameters.Items.Where(item => item.Name != Parameter).Select(item => item.ToDisplayText())]);

    string IOrderer.GetLogicalGroupKey(ImmutableArray<BenchmarkCase> all, BenchmarkCase row) => GroupOf(row);

    public override IEnumerable<BenchmarkCase> GetSummaryOrder(
        ImmutableArray<BenchmarkCase> benchmarksCases, BenchmarkDotNet.Reports.Summary summary) =>
        base.GetSummaryOrder(benchmarksCases, summary).GroupBy(GroupOf).SelectMany(group => group);
}
