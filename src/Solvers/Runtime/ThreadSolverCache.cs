namespace Hpc.Solvers.Runtime;

/// <summary>
/// The solver that a thread's last one-call solve used, for its next call with the same sizes and options. Allocating a
/// solver can take longer than solving. The reference is weak, so an idle solver's memory goes back to the collector.
/// </summary>
internal static class ThreadSolverCache<TSolver>
    where TSolver : class
{
    [ThreadStatic]
    private static WeakReference<TSolver?>? _solver;

    [ThreadStatic]
    private static SolverKey _key;

    /// <summary>
    /// Takes the solver out, so that a call from a progress callback cannot get it too. Null if none fits.
    /// </summary>
    public static TSolver? Take(in SolverKey key)
    {
        if (_solver is null || !_solver.TryGetTarget(out TSolver? solver) || key != _key)
        {
            return null;
        }

        _solver.SetTarget(null);
        return solver;
    }

    /// <summary>
    /// Offers a solver for the next call. One with a callback is not kept: the key would keep its target alive.
    /// </summary>
    public static void Keep(in SolverKey key, TSolver solver)
    {
        if (key.Options?.Progress is null)
        {
            _key = key;
            (_solver ??= new(null)).SetTarget(solver);
        }
    }
}

/// <summary>All that a solver's constructor is given: its options and its sizes.</summary>
internal readonly record struct SolverKey(SolverOptions? Options, int First, int Second = 0, int Third = 0);
