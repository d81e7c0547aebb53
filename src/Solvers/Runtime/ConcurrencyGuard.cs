using System.Diagnostics.CodeAnalysis;

namespace Hpc.Solvers.Runtime;

/// <summary>Lets one call at a time into a solver. A second one would share its buffers.</summary>
internal struct ConcurrencyGuard
{
    private int _isTaken;

    /// <summary>Keeps other calls out until the scope is disposed.</summary>
    /// <exception cref="InvalidOperationException">Another call holds it.</exception>
    [UnscopedRef]
    [MethodImpl(Compile.Inline)]
    public Scope Enter() => Interlocked.Exchange(ref _isTaken, 1) == 0 ? new(ref _isTaken) : throw InUse();

    private static InvalidOperationException InUse() => new(
        "The solver is in use by another thread, or by the call that is reporting progress. "
        + "Give each thread a solver of its own.");

    public readonly ref struct Scope(ref int isTaken)
    {
        private readonly ref int _isTaken = ref isTaken;

        public void Dispose() => Volatile.Write(ref _isTaken, 0);
    }
}
