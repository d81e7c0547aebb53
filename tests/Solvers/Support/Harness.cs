namespace Hpc.Solvers.Tests;

/// <summary>Ways to run a check.</summary>
internal static class Harness
{
    public static IEnumerable<InstructionSet> InstructionSets =>
        Enum.GetValues<InstructionSet>().Where(set => set != InstructionSet.Auto && KernelSet.IsSupported(set));

    public static IEnumerable<QpMethod> QpMethods => Enum.GetValues<QpMethod>();

    /// <summary>Runs a property on seeds 0, 1, 2 and so on. HPC_EFFORT multiplies their number, for a longer search.</summary>
    public static void ForSeeds(int count, Action<Random> property)
    {
        int effort = int.TryParse(Environment.GetEnvironmentVariable("HPC_EFFORT"), out int given) ? given : 1;
        List<string> failures = [];
        for (int seed = 0; seed < count * effort; seed++)
        {
            using var isolated = new NUnit.Framework.Internal.TestExecutionContext.IsolatedContext();
            try
            {
                property(new Random(seed));
            }
            catch (AssertionException failure)
            {
                failures.Add($"Seed {seed}: {failure.Message}");
            }
        }

        Assert.That(failures, Has.Count.Zero, string.Join('\n', failures.Take(14)));
    }

    /// <summary>The bytes that an action allocates on this thread, after one run to warm it up.</summary>
    public static long Allocated(Action action)
    {
        action();
        long before = GC.GetAllocatedBytesForCurrentThread();
        action();
        action();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }

    /// <summary>The message of the argument error that an action must throw.</summary>
    public static string Refusal(Action action) => Assert.Catch<ArgumentException>(() => action())!.Message;
}
