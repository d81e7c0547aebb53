using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using Hpc.Bench.Micro;

IConfig config = DefaultConfig.Instance
    .AddDiagnoser(new MemoryDiagnoser(new MemoryDiagnoserConfig(displayGenColumns: false)))
    .AddColumn(new SpeedUpColumn())
    .HideColumns(Column.AllocRatio)
    .WithOrderer(new BackEndOrderer());
Summary[] summaries = [.. BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args, config)];

// The runner reports a benchmark that threw and carries on, so a script needs the exit code to notice.
return summaries.Any(s => s.HasCriticalValidationErrors || s.Reports.Any(report => !report.Success)) ? 1 : 0;
