using System.Diagnostics;

namespace Hpc.Cli;

/// <summary>
/// One line that shows how a long solve is going, and is wiped at the end. The solver only leaves its latest state
/// here, and another thread draws it, so a slow terminal cannot hold the solve up.
/// </summary>
internal sealed class ProgressDisplay(TextWriter terminal)
{
    // Most solves end sooner, and would only make the line flicker.
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(0.5);

    // About as fast as changing digits can be read.
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(0.2);

    private readonly Lock _gate = new();
    private SolverProgress? _latest;

    /// <summary>A display on <paramref name="error"/>, or null if that is not a terminal.</summary>
    public static ProgressDisplay? On(TextWriter error) =>
        error == Console.Error && !Console.IsErrorRedirected ? new(error) : null;

    public void Observe(SolverProgress progress)
    {
        lock (_gate)
        {
            _latest = progress;
        }
    }

    public TResult During<TResult>(Func<TResult> solve)
    {
        using var done = new ManualResetEventSlim();

        // A timer would wait for the thread pool, which the solve keeps busy.
        var painter = new Thread(() => Paint(done)) { IsBackground = true };
        painter.Start();
        try
        {
            return solve();
        }
        finally
        {
            done.Set();
            painter.Join();
        }
    }

    private void Paint(ManualResetEventSlim done)
    {
        var clock = Stopwatch.StartNew();
        int width = 0;
        for (TimeSpan wait = Delay; !done.Wait(wait); wait = Interval)
        {
            string line = $"{clock.Elapsed.TotalSeconds:f1} s  {State()}".PadRight(width);
            width = line.Length;
            terminal.Write($"\r{line}");
        }

        if (width > 0)
        {
            // Two more, for the ^C that the terminal echoes.
            terminal.Write($"\r{new string(' ', width + 2)}\r");
        }
    }

    private string State()
    {
        lock (_gate)
        {
            return _latest is { } now ? $"iteration {now.Iterations}  error {now.Error:g6}  (Ctrl-C stops)" : "starting";
        }
    }
}
