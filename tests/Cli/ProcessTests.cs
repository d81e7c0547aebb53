using System.Diagnostics;

namespace Hpc.Cli.Tests;

/// <summary>What only a real process shows: its environment, its encoding and its signals.</summary>
public class ProcessTests : ToolFixture
{
    [Test]
    public void TheLocaleChangesNeitherNumbersNorEncoding()
    {
        using Process solve = Start(["nqp", Vector(2), Vector(-3), "--upper", "1.25"], ("LC_ALL", "de_DE.ISO-8859-1"));
        Assert.That(Finish(solve).Output, Does.Match(@"\nx +1\.25\s"));
        using Process help = Start(["--help"], ("LC_ALL", "de_DE.ISO-8859-1"));
        Assert.That(Finish(help).Output, Does.Contain("½xᵀPx"));
    }

    [Test]
    public void AnInstructionSetThatIsLackingIsRefused()
    {
        using Process process = Start(["nqp", Vector(2), Vector(-3), "--isa", "avx512"], ("DOTNET_EnableHWIntrinsic", "0"));
        Outcome outcome = Finish(process);
        Assert.That((outcome.ExitCode, outcome.Output), Is.EqualTo((2, "")));
        Assert.That(outcome.Error, Does.Match(@"\Ahpc: --isa avx512 is not available.* is scalar\.\s+\z"));
    }

    /// <summary>The limits run from too little for the factors to enough for everything.</summary>
    [Test]
    [Category("Slow")]
    public void MemoryThatRunsOutOnAnyThreadIsAnErrorMessage([Range(0x10, 0x30, 4)] int mebibytes)
    {
        using Process process = Start(
            ["nmf", Matrix(new double[300, 300]), "--rank", "500", "--threads", "2", "--json"], ("DOTNET_GCHeapHardLimit", $"{mebibytes << 20:X}"));
        Outcome outcome = Finish(process);
        Assert.That(outcome.ExitCode, Is.AnyOf(0, 2));
        Assert.That(outcome.Error, outcome.ExitCode == 0 ? Is.Empty : Does.Match(@"\Ahpc: .*memory.*\s+\z"));
    }

    [Test]
    [Platform(Exclude = "Win")]
    public void ASignalEndsTheSolveAndThePointIsWritten()
    {
        // No rank-one fit reaches this target, so only the signal ends the solve. The time limit is a safety net.
        using Process process = Start(
        [
            "nmf", Matrix(new double[,] { { 4, 0 }, { 0, 3 } }), "--rank", "1", "--target-error", "0",
            "--max-iterations", "1e15", "--time-limit", "60", "--json", "--out", Out,
        ]);

        // The folder appears once signals are handled. SIGINT is ignored in background jobs, so send SIGTERM.
        SpinWait.SpinUntil(() => Directory.Exists(Out) || process.HasExited);
        using Process kill = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]);
        Outcome outcome = Finish(process);
        Assert.That((outcome.ExitCode, outcome.Text("status")), Is.EqualTo((1, "cancelled")));
        Assert.That(WrittenMatrix("w"), Has.Length.EqualTo(2).And.Some.Positive);
    }
}
