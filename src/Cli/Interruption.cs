using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Hpc.Cli;

/// <summary>While it lives, Ctrl-C or SIGTERM cancels a token. Only a later, second signal ends the process.</summary>
internal sealed class Interruption : IDisposable
{
    // Launchers such as timeout deliver one request twice: to the process, and to its group.
    private static readonly TimeSpan Echo = TimeSpan.FromSeconds(0.5);

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;
    private long _firstSignal;

    public Interruption() => _registrations =
    [
        PosixSignalRegistration.Create(PosixSignal.SIGINT, Handle),
        PosixSignalRegistration.Create(PosixSignal.SIGTERM, Handle),
    ];

    public CancellationToken Token => _source.Token;

    // The source stays usable, because a handler may still be running. It holds nothing but memory.
    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private void Handle(PosixSignalContext signal)
    {
        Interlocked.CompareExchange(ref _firstSignal, Stopwatch.GetTimestamp(), 0);
        signal.Cancel = Stopwatch.GetElapsedTime(_firstSignal) < Echo;
        _source.Cancel();
    }
}
