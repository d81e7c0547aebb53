namespace Hpc.Kernels;

/// <summary>The instructions that a set of kernels uses.</summary>
public enum InstructionSet
{
    /// <summary>The widest that this process supports.</summary>
    Auto,

    /// <summary>The scalar reference: plain loops, no SIMD.</summary>
    Scalar,

    /// <summary>Portable 128-bit vectors: NEON on Arm, SSE on x86.</summary>
    Vector128,

    /// <summary>256-bit vectors with fused multiply-add.</summary>
    Avx2,

    /// <summary>512-bit vectors.</summary>
    Avx512,
}
