namespace Hpc.Bench;

/// <summary>
/// What one section runs with: its sizes and repetitions, its peers, and the folder that it shares with them.
/// </summary>
internal sealed class Context(bool quick, DirectoryInfo output) : IDisposable
{
    /// <summary>Long solves average out the noise: a slow one gets three runs, and a very slow one only one.</summary>
    private const double SlowSeconds = 1, VerySlowSeconds = 15;

    private readonly List<Peer> _peers = [];

    public Folder Folder { get; } = new(Directory.CreateTempSubdirectory("hpc-race-").FullName);

    public List<string> PeerVersions { get; } = [];

    public bool IsQuick => quick;

    public int Rounds => Pick(5, 1);

    /// <summary>How <see cref="Medians"/> measures, for the note under a table.</summary>
    public string MedianNote => quick
        ? "One run each."
        : $"Median of {Rounds} interleaved runs, or of 3 where one takes over {SlowSeconds} s; "
            + $"a single run past {VerySlowSeconds} s.";

    /// <summary>Names the problem that comes next, which shows progress and places any failure.</summary>
    public static void Announce(string problem) => Console.Error.WriteLine($"  {problem}");

    /// <summary>The path for a file that goes beside the tables.</summary>
    public string OutputPath(string name) => Path.Combine(output.FullName, name);

    public T Pick<T>(T full, T small) => quick ? small : full;

    public Peer Start(string script, int threads = 1, string environment = "python")
    {
        var peer = new Peer(script, threads, Folder, environment);
        _peers.Add(peer);
        PeerVersions.Add(peer.Description);
        return peer;
    }

    public Outcome[] Medians(params Func<Outcome>[] rivals) =>
        [.. Timing.Interleave(Rounds, rivals, IsEnough).Select(Outcome.Summarise)];

    /// <summary>The best time of each rival, over interleaved turns.</summary>
    public double[] Bests(params Func<double>[] turns) =>
        [.. Timing.Interleave(Rounds, turns).Select(times => times.Min())];

    /// <summary>
    /// One turn of a kernel: its best time per call, in a spell long enough for many batches of a small one.
    /// </summary>
    public Func<double> Turn(Action kernel)
    {
        // The first call compiles the kernel and touches its pages.
        kernel();
        return () => Timing.BestPerCall(kernel, Pick(0.1, 0.01));
    }

    public void Dispose()
    {
        _peers.ForEach(peer => peer.Dispose());
        Directory.Delete(Folder.Path, recursive: true);
    }

    private static bool IsEnough(List<Outcome> runs) =>
        runs[^1].Seconds > VerySlowSeconds || (runs.Count >= 3 && runs[^1].Seconds > SlowSeconds);
}
