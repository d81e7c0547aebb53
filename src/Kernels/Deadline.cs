namespace Hpc.Kernels;

/// <summary>Something that can tell work to stop at once. Any thread may ask it.</summary>
internal interface IDeadline
{
    bool HasPassed { get; }
}

/// <summary>
/// Breaks off work that has no step of its own to stop at, such as a large product or an ordering. The work polls every
/// few milliseconds, and the solver that is watching the deadline catches the exception.
/// </summary>
internal static class Deadline
{
    [ThreadStatic]
    private static IDeadline? _current;

    /// <summary>The deadline of the work on this thread, if it has one.</summary>
    public static IDeadline? Current => _current;

    /// <summary>Sets this thread's deadline, until the scope is disposed.</summary>
    [MethodImpl(Compile.Inline)]
    public static Scope Watch(IDeadline? deadline)
    {
        var scope = new Scope(_current);
        _current = deadline;
        return scope;
    }

    /// <exception cref="DeadlineException">The deadline has passed.</exception>
    public static void Poll()
    {
        if (_current is { HasPassed: true })
        {
            throw new DeadlineException();
        }
    }

    /// <summary>
    /// Polls once in about a million entries of a loop, so never in a small one: a small solve ends by itself.
    /// </summary>
    /// <param name="step">The number of the step. They may come in any order.</param>
    /// <param name="entries">About how many entries the step visits. One out of order counts as several.</param>
    [MethodImpl(Compile.Inline)]
    public static void Poll(long step, long entries)
    {
        if ((step * entries ^ (step - 1) * entries) >> 20 > 0)
        {
            Poll();
        }
    }

    /// <summary>Polls between passes over this many entries, if they are a million or more.</summary>
    [MethodImpl(Compile.Inline)]
    public static void PollIfLarge(long entries) => Poll(1, entries);

    public readonly ref struct Scope(IDeadline? outer)
    {
        public void Dispose() => _current = outer;
    }
}

/// <summary>Unwinds work whose deadline has passed. It never leaves a solver.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1032", Justification = "It carries nothing.")]
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1064", Justification = "No caller sees it.")]
internal sealed class DeadlineException : Exception;
