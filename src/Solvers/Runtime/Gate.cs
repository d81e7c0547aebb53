using System.Diagnostics.CodeAnalysis;

namespace Hpc.Solvers.Runtime;

/// <summary>Lets one call at a time into a solver. A second one would share its buffers.</summary>
internal struct Gate
{
    private int _isTaken;

    /// <summary>Holds the gate until the pass is disposed.</summary>
    /// <exception cref="InvalidOperationException">Another call holds it.</exception>
    [UnscopedRef]
    [MethodImpl(Compile.Inline)]
    public Pass Enter() => Interlocked.Exchange(ref _isTaken, 1) == 0 ? new(ref _isTaken) : throw InUse();

    private static InvalidOperationException InUse() => new(
        "The solver is in use by another thread, or by the call that is reporting progress. "
        + "Give each thread a solver of its own.");

    public readonly ref struct Pass(ref int isTaken)
    {
        private readonly ref int _isTaken = ref isTaken;

        public void Dispose() => Volatile.Write(ref _isTaken, 0);
    }
}
