using System.Diagnostics;
using System.IO.Compression;

namespace Hpc.Cli.Tests;

/// <summary>Each command runs with no more than it requires, and each example in its help runs as it is written.</summary>
[NonParallelizable]
[Category("Slow")]
public class HelpExampleTests : ToolFixture
{
    private const int Size = 6;

    private static readonly string[] Bare =
        ["demo", "info", "nqp P.npy d.npy", "nnls A.npy b.npy", "qp problem.qps", "qp Q.npy c.npy A.npy b.npy", "nmf A.npy --rank 2", "rank A.npy", "cp tensor.npy --rank 2"];

    private static IEnumerable<string> Commands =>
        Run("--help").Output.Split("Examples:")[1].Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries).Select(example => example.Split(' ')[1]);

    private static IEnumerable<string> Lines => Bare.Select(line => $"hpc {line}").Union(Commands.SelectMany(command =>
        Run(command, "--help").Output.Split("Examples:")[1].Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)));

    [Test]
    public void EveryCommandHasABareLine() => Assert.That(Bare.Select(line => line.Split(' ')[0]).Distinct(), Is.EquivalentTo(Commands));

    [TestCaseSource(nameof(Lines))]
    public void Succeeds(string line)
    {
        string home = Environment.CurrentDirectory;
        string[] words = line.Split(' '), args = words[(Array.IndexOf(words, "hpc") + 1)..];
        try
        {
            Environment.CurrentDirectory = Folder;
            foreach (string file in args.Where(word => word.Contains('.') && char.IsLetter(word[^1])).Select(word => word.Split('=')[^1].Replace('*', '1')))
            {
                Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(file))!);
                Create(file);
            }

            Outcome outcome = words[0] == "mpiexec" ? RunAsOneProcessOfAJob(args) : Run(args);
            Assert.That(outcome.ExitCode, Is.Zero, outcome.Error + outcome.Output);
        }
        finally
        {
            Environment.CurrentDirectory = home;
        }
    }

    private static Outcome RunAsOneProcessOfAJob(string[] args)
    {
        using Process process = Start(args, ("UCX_TLS", "self,sm"));
        Outcome outcome = Finish(process);
        Assume.That(outcome.Error, Does.Not.Contain("No MPI library"));
        return outcome;
    }

    /// <summary>Writes data that suits a file's name. Every matrix of the usual size is positive definite.</summary>
    private static void Create(string file)
    {
        static double Entry(int i, int j) => i == j ? 2 * Size : 1;
        int[] shape = file.Split('.')[0] switch
        {
            "b" or "c" or "d" or "h" or "target" or "upper" or "limits" or "mean" => [Size],
            "faces" or "new-faces" or "parts/w" => [19 * 19, 2],
            "tensor" or "centred" or "cube" or "matrices" => [Size, Size, Size],
            "counts" when file == "counts.npy" => [Size, Size, Size],
            "spectra" or "mutations" when !file.EndsWith(".npy", StringComparison.Ordinal) => [12, 12],
            _ => [Size, Size],
        };
        double[] entries = [.. Enumerable.Range(0, shape.Aggregate((a, b) => a * b)).Select(at => shape is [_] ? 1 : Entry(at / shape[^1] % shape[^2], at % shape[^1]) + (file == "counts.npy" ? at * at % 7 : 0))];
        IEnumerable<(int I, int J)> places = Enumerable.Range(0, entries.Length).Select(at => Math.DivRem(at, shape is [_] ? 1 : shape[^1]));
        string Listed(Func<int, int, double, string> format) => string.Concat(places.Zip(entries, (at, value) => format(at.I + 1, at.J + 1, value) + "\n"));
        string? text = Path.GetExtension(file.Replace(".gz", "")) switch
        {
            ".mtx" => $"%%MatrixMarket matrix coordinate real general\n{shape[0]} {entries.Length / shape[0]} {entries.Length}\n{Listed((i, j, value) => $"{i} {j} {value}")}",
            ".tns" => Listed((i, j, value) => $"{i} {j} {1 + i % 2} {value}"),
            ".csv" when file == "plays.csv" => Listed((i, j, value) => $"user{i},song{j},{value}"),
            ".csv" or ".tsv" => string.Concat(entries.Chunk(entries.Length / shape[0]).Select(row => string.Join('\t', row.Select(value => $"{value:f1}")) + "\n")),
            ".txt" => string.Join('\n', "abcdef".ToCharArray()),
            ".qps" => "ROWS\n N cost\nCOLUMNS\n x cost 1\nENDATA\n",
            _ => null,
        };
        if (text is not null)
        {
            using var writer = new StreamWriter(file.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(File.Create(file), CompressionLevel.Fastest) : File.Create(file));
            writer.Write(text);
        }
        else if (file.EndsWith(".h5ad", StringComparison.Ordinal))
        {
            File.Copy(Path.Combine(AppContext.BaseDirectory, "hdf5", "sparse.h5ad"), file);
        }
        else
        {
            Npy.Write<double>(file, new ReadOnlyTensorView<double>(entries, shape));
        }
    }
}
