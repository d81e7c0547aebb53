using System.Diagnostics;

namespace Hpc.Bench;

/// <summary>
/// A Python or R script that stays running, and times its own solves. peers/serve.py describes the exchange.
/// </summary>
internal sealed class Peer : IDisposable
{
    private static readonly string Scripts = Path.Combine(AppContext.BaseDirectory, "peers");

    private readonly ProcessStartInfo _start;
    private readonly string _script;
    private readonly int _threads;
    private Process _process;

    /// <param name="script">A file in bench/Shared/peers.</param>
    /// <param name="threads">How many its BLAS may use.</param>
    /// <param name="folder">Where it finds its problems.</param>
    /// <param name="environment">The conda environment of a Python script.</param>
    public Peer(string script, int threads, Folder folder, string environment)
    {
        (_script, _threads) = (script, threads);
        string interpreter = Path.GetExtension(script) == ".py"
            ? Path.Combine(Installed.Environment(environment), "bin", "python")
            : "Rscript";
        _start = new(interpreter, [Path.Combine(Scripts, script)])
        {
            WorkingDirectory = folder.Path,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };
        _start.Environment["OPENBLAS_NUM_THREADS"] = _start.Environment["OMP_NUM_THREADS"] = $"{threads}";
        _start.Environment["PEER_SCRIPTS"] = Scripts;
        Array.ForEach(FairBlas.Handicaps, name => _start.Environment.Remove(name));
        (_process, Description) = Launch();
    }

    /// <summary>The peer's name and version, and for Python the BLAS kernel and threads that it has.</summary>
    public string Description { get; }

    /// <summary>Solves the problem in the folder, and leaves the answer there, still to be judged.</summary>
    public Outcome Solve(params double[] arguments) => SolveWithin(Timeout.InfiniteTimeSpan, arguments);

    /// <summary>The same, but a peer that has not answered in time is ended and started again.</summary>
    public Outcome SolveWithin(TimeSpan patience, params double[] arguments)
    {
        _process.StandardInput.WriteLine(string.Join(' ', arguments));
        Task<string?> reading = _process.StandardOutput.ReadLineAsync();
        if (!reading.Wait(patience))
        {
            Dispose();
            _process = Launch().Process;
            return Outcome.Faulty(Outcome.TooSlow);
        }

        string reply = reading.Result ?? throw new RaceException($"{_script} ended during a solve.");
        FairBlas.AwaitIdle(_threads);
        return double.TryParse(reply, out double seconds) ? new(seconds) : Outcome.Faulty(reply);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.WaitForExit();
        _process.Dispose();
    }

    private (Process Process, string Description) Launch()
    {
        Process process = Installed.Start(_start);
        return (process, process.StandardOutput.ReadLine()
            ?? throw new RaceException($"{_script} did not start. Run bench/install-peers."));
    }
}
