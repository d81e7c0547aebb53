namespace Hpc.Kernels.Tests;

/// <summary>Every back end that can run here, in both precisions.</summary>
public static class BackEnds
{
    public static IEnumerable<TestFixtureData> All =>
        from instructionSet in Enum.GetValues<InstructionSet>()
        where instructionSet != InstructionSet.Auto
        where KernelSet.IsSupported(instructionSet) || IsEmulated(instructionSet)
        from type in new[] { typeof(float), typeof(double) }
        select new TestFixtureData(type, instructionSet)
            .SetArgDisplayNames(instructionSet + (IsEmulated(instructionSet) ? " emulated" : ""));

    /// <summary>The 512-bit back end uses portable operations, which the runtime can build from AVX2.</summary>
    private static bool IsEmulated(InstructionSet instructionSet) =>
        instructionSet == InstructionSet.Avx512 && KernelSet.Best == InstructionSet.Avx2;
}
