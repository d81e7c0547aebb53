using System.Diagnostics;
using System.Runtime.CompilerServices;
using Spectre.Console;

namespace Hpc.Cli;

/// <summary>
/// One line that shows how a long solve is going, and is wiped at the end. The solver only leaves its latest state
/// here, and another thread draws it, so a slow terminal cannot hold the solve up.
/// </summary>
/// <param name="terminal">Where the line is drawn.</param>
/// <param name="assumeAnsi">Whether to draw without asking if the terminal understands escape codes.</param>
internal sealed class ProgressDisplay(TextWriter terminal, bool assumeAnsi = false)
{
    // Most solves end sooner, and would only make the line flicker.
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(0.5);

    // About as fast as changing digits can be read.
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(0.2);

    private readonly Lock _gate = new();
    private SolverProgress? _latest;

    private Func<SolverProgress, string> Describe { get; init; } = Usual;

    public static string Usual(SolverProgress progress) =>
        $"iteration {progress.Iterations}  error {progress.Error:g6}";

    /// <summary>A display on <paramref name="error"/>, or null if that is not a terminal.</summary>
    public static ProgressDisplay? On(TextWriter error, Func<SolverProgress, string>? describe = null) =>
        error == Console.Error && !Console.IsErrorRedirected ? new(error) { Describe = describe ?? Usual } : null;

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
        if (!done.Wait(Delay))
        {
            Draw(clock, done);
        }
    }

    // Kept apart, so that a short solve never loads Spectre.Console.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Draw(Stopwatch clock, ManualResetEventSlim done)
    {
        IAnsiConsole console = AnsiConsole.Create(new()
        {
            Out = new AnsiConsoleOutput(terminal),
            Ansi = assumeAnsi ? AnsiSupport.Yes : AnsiSupport.Detect,

            // Left to itself, Spectre.Console would not redraw while standard output is redirected.
            Interactive = InteractionSupport.Yes,
            Enrichment = new() { UseDefaultEnrichers = false },
        });
        if (!console.Profile.Capabilities.Ansi)
        {
            return;
        }

        console.Live(Text.Empty).AutoClear(true).Start(live =>
        {
            // A process that is killed could not bring a hidden cursor back.
            console.Cursor.Show();
            do
            {
                live.UpdateTarget(new Text($"{clock.Elapsed.TotalSeconds:f1} s  {State()}"));
            }
            while (!done.Wait(Interval));
        });
    }

    private string State()
    {
        lock (_gate)
        {
            return _latest is { } now ? $"{Describe(now)}  (Ctrl-C stops)" : "starting";
        }
    }
}
