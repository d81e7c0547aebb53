using NUnit.Framework.Api;
using NUnit.Framework.Interfaces;
using NUnit.Framework.Internal;

namespace Hpc.Kernels.Tests;

/// <summary>Runs the tests without the SDK, as under an emulator. An argument is a filter, in NUnit's XML.</summary>
internal static class Program
{
    private static int Main(string[] arguments)
    {
        var runner = new NUnitTestAssemblyRunner(new DefaultTestAssemblyBuilder());
        runner.Load(typeof(Program).Assembly, new Dictionary<string, object>());
        ITestResult all = runner.Run(TestListener.NULL, TestFilter.FromXml(arguments.FirstOrDefault()));
        Report(all);
        Console.WriteLine($"{System.Runtime.InteropServices.RuntimeInformation.ProcessArchitecture}: {all.PassCount} passed, {all.FailCount} failed, {all.SkipCount} skipped");
        return all is { PassCount: > 0, FailCount: 0 } ? 0 : 1;
    }

    private static void Report(ITestResult result)
    {
        if (result is { HasChildren: false, ResultState.Status: TestStatus.Failed })
        {
            Console.WriteLine($"Failed {result.FullName}: {result.Message}");
        }

        result.Children.ToList().ForEach(Report);
    }
}
