using System.Text;

namespace Hpc.Cli.Tests;

public class ProgressDisplayTests
{
    [Test]
    public void ALongSolveShowsItsErrorAndThenWipesTheLine()
    {
        using var terminal = new Screen();
        var display = new ProgressDisplay(terminal, assumeAnsi: true);
        display.Observe(new() { Iterations = 12, Error = 0.25 });
        Assert.That(display.During(() => terminal.Drawn.Task.Wait(TimeSpan.FromMinutes(1))));
        Assert.That(terminal.ToString(), Does.Match(@"(?s) s  iteration 12  error 0\.25 .*\e\[2K[^ ]*\z"));
    }

    [Test]
    public void AWriterThatIsNotTheTerminalGetsNone() => Assert.That(ProgressDisplay.On(TextWriter.Null), Is.Null);

    private sealed class Screen() : StringWriter(new StringBuilder(), System.Globalization.CultureInfo.InvariantCulture)
    {
        public TaskCompletionSource Drawn { get; } = new();

        public override void Write(string? value)
        {
            base.Write(value);
            if (ToString().Contains("error", StringComparison.Ordinal))
            {
                Drawn.TrySetResult();
            }
        }
    }
}
