using System.Diagnostics;

namespace Hpc.Bench;

/// <summary>
/// A Python or R script that stays running, and times its own solves. peers/serve.py describes the exchange.
/// </summary>
internal sealed class Peer : IDisposable
{
    private static readonly string Scripts = Path.Combine(AppContext.BaseDirectory, "peers");

    private readonly Process _process;
    private readonly string _script;
    private readonly int _threads;

    public Peer(string script, int threads, Folder folder)
    {
        (_script, _threads) = (script, threads);

        string interpreter = Path.GetExtension(script) == ".py" ? Python : "Rscript";
        var start = new ProcessStartInfo(interpreter, [Path.Combine(Scripts, script)])
        {
            WorkingDirectory = folder.Path,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        start.Environment["OPENBLAS_NUM_THREADS"] = start.Environment["OMP_NUM_THREADS"] = $"{threads}";
        start.Environment["PEER_SCRIPTS"] = Scripts;
        Array.ForEach(FairBlas.Handicaps, name => start.Environment.Remove(name));
        _process = Installed.Start(start);
        Description = _process.StandardOutput.ReadLine()
            ?? throw new RaceException($"{script} did not start. Run bench/install-peers.");
    }

    /// <summary>The Python that the user has chosen, for other versions of its packages, or null.</summary>
    public static string? OtherPython =>
        Environment.GetEnvironmentVariable("HPC_PYTHON") is { Length: > 0 } path ? Path.GetFullPath(path) : null;

    /// <summary>The peer's name and version, and for Python the BLAS kernel and threads that it has.</summary>
    public string Description { get; }

    /// <summary>Debian's packages are visible only to Debian's Python.</summary>
    private static string Python => OtherPython ?? "/usr/bin/python3";

    /// <summary>Solves the problem in the folder, and leaves the answer there, still to be judged.</summary>
    public Outcome Solve(params double[] arguments)
    {
        _process.StandardInput.WriteLine(string.Join(' ', arguments));
        string reply =
            _process.StandardOutput.ReadLine() ?? throw new RaceException($"{_script} ended during a solve.");
        FairBlas.AwaitIdle(_threads);
        return double.TryParse(reply, out double seconds) ? new(seconds) : Outcome.Faulty(reply);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }
}
