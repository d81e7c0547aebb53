using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace Hpc.Cli.Tests;

/// <summary>What one run of the tool gave.</summary>
public sealed record Outcome(int ExitCode, string Output, string Error)
{
    public JsonElement this[string field] => JsonElement.Parse(Output).GetProperty(field);

    public string? Text(string field) => this[field].GetString();

    public double Number(string field) => this[field].GetDouble();
}

/// <summary>Gives each test a folder of its own, and runs the tool in this process.</summary>
public abstract class ToolFixture
{
    private int _files;

    protected string Folder { get; private set; } = "";

    protected string Out => Path.Combine(Folder, "new", "out");

    [SetUp]
    public void CreateFolder() => Folder = Directory.CreateTempSubdirectory("hpc-test-").FullName;

    [TearDown]
    public void DeleteFolder() => Directory.Delete(Folder, recursive: true);

    protected static Outcome Run(params string[] args)
    {
        using StringWriter output = new(), error = new();
        return new(Tool.Run(args, output, error), output.ToString(), error.ToString());
    }

    /// <summary>The command that runs the tool as a process.</summary>
    protected static string[] Hpc(params string[] args) => ["dotnet", typeof(Tool).Assembly.Location, .. args];

    protected static Process Start(string[] args, params (string Name, string Value)[] environment) => Launch(Hpc(args), environment);

    protected static Process Launch(string[] command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardOutputEncoding = Encoding.UTF8,
        };
        Array.ForEach(environment, variable => start.Environment[variable.Name] = variable.Value);
        return Process.Start(start)!;
    }

    protected static Outcome Finish(Process process)
    {
        (Task<string> output, Task<string> error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        if (!process.WaitForExit(TimeSpan.FromMinutes(2)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail("The process hung.");
        }

        return new(process.ExitCode, output.Result, error.Result);
    }

    /// <summary>Solves with --json and --out, and checks the status and the exit code that goes with it.</summary>
    protected Outcome Solve(string[] args, string status = "converged")
    {
        Outcome outcome = Run([.. args, "--json", "--out", Out]);
        Assert.That(outcome.Error, Is.Empty);
        Assert.That(outcome.Text("status"), Is.EqualTo(status));
        Assert.That(outcome.ExitCode, Is.EqualTo(status == "converged" ? 0 : 1));
        return outcome;
    }

    /// <summary>The one line with which the tool refuses, having printed and written nothing else.</summary>
    protected string Refusal(params string[] args)
    {
        string[] before = Directory.GetFileSystemEntries(Folder);
        Outcome outcome = Run(args.Contains("--out") ? args : [.. args, "--out", Out]);
        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((2, "")));
        Assert.That(outcome.Error, Does.Match(@"\Ahpc: .+\n\z").And.Not.Contain("(Parameter"));
        Assert.That(Directory.GetFileSystemEntries(Folder), Is.EquivalentTo(before));
        return outcome.Error["hpc: ".Length..].TrimEnd();
    }

    protected string Vector(params double[] entries) => NewFile(path => Npy.Write<double>(path, entries));

    protected string Matrix(double[,] entries) => NewFile(path => Npy.Write<double>(path, entries));

    protected string Tensor(double[,,] entries) => NewFile(path => Npy.Write<double>(path, entries));

    /// <summary>A text file, with | for a line break.</summary>
    protected string TextFile(string text) => NewFile(path => File.WriteAllText(path, text.Replace('|', '\n')));

    protected DataArray<double> WrittenCsv(string name) => DataFile.Read<double>(Path.Combine(Out, $"{name}.csv"));

    protected string Coordinates(string text) => TextFile($"%%MatrixMarket matrix coordinate real general|{text}");

    protected double[] WrittenVector(string name)
    {
        DataArray<double> array = Written(name);
        Assert.That(array.Shape.Length, Is.EqualTo(1));
        return array.AsVector().ToArray();
    }

    protected double[,] WrittenMatrix(string name)
    {
        DataArray<double> array = Written(name);
        Assert.That(array.Shape.Length, Is.EqualTo(2));
        return array.AsMatrix().ToArray();
    }

    private DataArray<double> Written(string name) => DataFile.Read<double>(Path.Combine(Out, $"{name}.npy"));

    private string NewFile(Action<string> write)
    {
        string path = Path.Combine(Folder, $"input{_files++}");
        write(path);
        return path;
    }
}
