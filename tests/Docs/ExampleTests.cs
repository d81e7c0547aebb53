using System.Reflection;

namespace Hpc.Docs.Tests;

/// <summary>Marks an example that the build took from the manual, with the output that the manual shows for it.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class ExampleAttribute(string output) : Attribute
{
    public string Output => output;
}

/// <summary>Every C# example in the README and the manual runs, and prints what the page says.</summary>
[SetCulture("")]
public class ExampleTests
{
    private static IEnumerable<TestCaseData> Examples() =>
        from type in typeof(ExampleTests).Assembly.GetTypes()
        where type.IsDefined(typeof(ExampleAttribute))
        select new TestCaseData(type).SetArgDisplayNames(type.Namespace!);

    [Test]
    public void TheReadmeHasAnExample() => Assert.That(Examples().Select(example => $"{example.Arguments[0]}"), Has.Some.Contains("README"));

    [TestCaseSource(nameof(Examples))]
    public void PrintsWhatThePageSays(Type example)
    {
        (TextWriter console, string home) = (Console.Out, Environment.CurrentDirectory);
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        using var output = new StringWriter { NewLine = "\n" };
        try
        {
            Environment.CurrentDirectory = folder.FullName;
            Console.SetOut(output);
            example.GetMethod("Run")!.Invoke(null, null);
        }
        finally
        {
            Console.SetOut(console);
            Environment.CurrentDirectory = home;
            folder.Delete(recursive: true);
        }

        Assert.That(output.ToString(), Is.EqualTo(example.GetCustomAttribute<ExampleAttribute>()!.Output));
    }
}
