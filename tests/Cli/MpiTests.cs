using System.Diagnostics;

namespace Hpc.Cli.Tests;

/// <summary>Real jobs, on shared memory and the loopback address. They are skipped if that MPI is not installed.</summary>
[TestFixture("mpich")]
[TestFixture("openmpi")]
[Category("Slow")]
public class MpiTests(string family) : BlockFixture
{
    [SetUp]
    public void RequireLauncher()
    {
        if (!File.Exists($"/usr/bin/mpiexec.{family}") && Environment.GetEnvironmentVariable("HPC_EXPECT_MPI") is null)
        {
            Assert.Ignore($"mpiexec.{family} is not installed.");
        }
    }

    [TestCase(1, false, "frobenius", new[] { 0, 9, Columns })]
    [TestCase(2, false, "kl", new[] { 0, 1, 26, Columns })]
    [TestCase(2, true, "frobenius", new[] { 0, 30, Columns })]
    [TestCase(3, false, "frobenius", new[] { 0, Columns })]
    [TestCase(3, true, "kl", new[] { 0, 7, Columns })]
    public void ProcessesReachTheWholeMatrixsFit(int processes, bool isSparse, string loss, int[] edges)
    {
        // Three processes that spin on two cores are slow to meet, so they take few steps.
        string[] flags = ["--rank", "3", "--loss", loss, "--json", "--max-iterations", processes > 2 ? "6" : "1000"];
        Outcome whole = Run(["nmf", .. Parts(isSparse, 0, Columns), .. flags]);
        Outcome shared = Job((processes, [.. Parts(isSparse, edges), .. flags, "--out", Out, .. isSparse ? ["--stream"] : Array.Empty<string>()]));
        Assert.That((shared.ExitCode, shared.Text("status")), Is.EqualTo((whole.ExitCode, whole.Text("status"))));
        Assert.That(shared.Number("objective"), Is.EqualTo(whole.Number("objective")).Within(0.01).Percent);
        Assert.That(ErrorOf(), Is.EqualTo(whole.Number("relativeError")).Within(0.1).Percent);
    }

    [Test]
    public void LabelsReachTheProcessThatWrites()
    {
        Outcome outcome = Job((2, [TextFile("gene,a,b|x,1,2|y,2,4"), TextFile("gene,ç|x,3|y,6"), "--rank", "1", "--precision", "f32", "--format", "csv", "--out", Out]));
        Assert.That(outcome.ExitCode, Is.Zero);
        Assert.That(WrittenCsv("h").ColumnLabels, Is.EqualTo(new[] { "a", "b", "ç" }));
    }

    [TestCase("entry", "M[0, 0] is NaN")]
    [TestCase("height", "There are 2 rows")]
    [TestCase("file", "There is no such file")]
    public void BadInputOnOneProcessEndsAllWithOneMessage(string fault, string message)
    {
        string bad = fault == "file" ? "absent.npy" : fault == "height" ? Vector(1, 2) : Vector(double.NaN, 1, 1);
        Outcome outcome = Job((2, [Vector(1, 2, 3), bad, "--rank", "1", "--out", Out]));
        Assert.That((outcome.ExitCode, outcome.Output, Directory.Exists(Out)), Is.EqualTo((2, "", false)));
        Assert.That(Messages(outcome), Has.One.Items.And.All.StartWith($"hpc: {bad}: {message}"));
    }

    [TestCase("--seed", "1", "agree on Seed")]
    [TestCase("--l1-h", "1", "out of step")]
    public void ProcessesWithDifferentOptionsDoNotHang(string flag, string value, string message)
    {
        string[] args = [.. Parts(false, 0, 20, Columns), "--rank", "2"];
        Outcome outcome = Job((1, args), (1, [.. args, flag, value]));
        Assert.That(outcome.ExitCode, Is.EqualTo(2));
        Assert.That(Messages(outcome), Has.One.Items.And.All.Contain(message));
    }

    [Test]
    public void ATimeLimitOnOneProcessEndsAll()
    {
        string[] args = [.. Parts(false, 0, 20, Columns), "--rank", "2", "--target-error", "0", "--max-iterations", "1e15", "--json"];
        Assert.That(Job((1, args), (1, [.. args, "--time-limit", "0.2"])).Text("status"), Is.EqualTo("time-limit"));
    }

    [Test]
    public void AFileThatGoesInMidRunEndsAll()
    {
        string[] parts = Parts(false, 0, 5, 10, 20, 25, 30, Columns);
        using Process job = StartJob((2, Hpc(["nmf", .. Endless(parts), "--stream"])));
        AwaitSave(job);
        File.Delete(parts[3]);
        Outcome outcome = Finish(job);
        Assert.That(outcome.ExitCode, Is.EqualTo(2));
        Assert.That(Messages(outcome), Has.One.Items.And.All.Contain(parts[3]));
    }

    [Test]
    public void AKilledProcessEndsTheJobWhichResumesFromItsSavedFactors()
    {
        (string[] parts, string identity) = (Parts(false, 0, 15, Columns), Path.Combine(Folder, "pid"));
        string[] command = Hpc(["nmf", .. Endless(parts)]);
        using Process job = StartJob((1, command), (1, ["sh", "-c", "echo $$ >\"$0\"; exec \"$@\"", identity, .. command]));
        AwaitSave(job);
        using Process victim = Process.GetProcessById(int.Parse(File.ReadAllText(identity), null));
        victim.Kill();
        Assert.That(Finish(job).ExitCode, Is.Not.Zero);
        Assert.That(File.Exists(Path.Combine(Out, "w.npy")), Is.False);

        double saved = ErrorOf("saved-w", "saved-h");
        string[] start = ["--init-w", Path.Combine(Out, "saved-w.npy"), "--init-h", Path.Combine(Out, "saved-h.npy")];
        Outcome resumed = Job((2, [.. parts, .. start, "--max-iterations", "1", "--json", "--out", Out]));
        double fresh = Run(["nmf", .. parts, "--rank", "3", "--max-iterations", "1", "--json"]).Number("relativeError");
        Assert.That(ErrorOf(), Is.EqualTo(resumed.Number("relativeError")).Within(1e-9).And.AtMost(saved + 1e-9).And.LessThan(fresh));
    }

    private static string[] Messages(Outcome outcome) => [.. outcome.Error.Split('\n').Where(line => line.StartsWith("hpc:", StringComparison.Ordinal))];

    private string[] Endless(string[] parts) =>
        [.. parts, "--mpi", "--threads", "1", "--rank", "3", "--target-error", "0", "--max-iterations", "1e15", "--time-limit", "30", "--save-every", "0.2", "--out", Out];

    private void AwaitSave(Process job) => SpinWait.SpinUntil(() => File.Exists(Path.Combine(Out, "saved-h.npy")) || job.HasExited);

    private Outcome Job(params (int Processes, string[] Args)[] groups)
    {
        using Process job = StartJob([.. groups.Select(group => (group.Processes, Hpc(["nmf", .. group.Args, "--mpi", "--threads", "1"])))]);
        return Finish(job);
    }

    private Process StartJob(params (int Processes, string[] Command)[] groups)
    {
        string launcher = family == "mpich" ? "-launcher fork -iface lo -hosts 127.0.0.1"
            : "--oversubscribe --bind-to none --mca plm isolated --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
                + (Environment.IsPrivilegedProcess ? " --allow-run-as-root" : "");
        IEnumerable<string> commands = groups.SelectMany(group => (string[])[":", "-n", $"{group.Processes}", .. group.Command]).Skip(1);
        return Launch([$"mpiexec.{family}", .. launcher.Split(' '), .. commands], ("UCX_TLS", "self,sm"), ("TERM", "xterm"));
    }
}
