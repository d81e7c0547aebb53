namespace Hpc.Kernels;

/// <summary>Short names for the two instructions that we give the JIT.</summary>
internal static class Compile
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Optimised from the first call: a whole solve can be over before tiered compilation reacts.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
}
