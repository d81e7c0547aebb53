using Hpc.Kernels.Scalar;
#if !SCALAR_REFERENCE
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Hpc.Kernels.Simd;
#endif

namespace Hpc.Kernels;

/// <summary>Chooses kernels by instruction set.</summary>
public static class KernelSet
{
    /// <summary>
    /// The widest instruction set that this process supports: what <see cref="InstructionSet.Auto"/> means.
    /// </summary>
    public static InstructionSet Best =>
        IsSupported(InstructionSet.Avx512) ? InstructionSet.Avx512
        : IsSupported(InstructionSet.Avx2) ? InstructionSet.Avx2
        : IsSupported(InstructionSet.Vector128) ? InstructionSet.Vector128
        : InstructionSet.Scalar;

    /// <summary>Whether the processor, the runtime and this build all support an instruction set.</summary>
    public static bool IsSupported(InstructionSet instructionSet) => instructionSet switch
    {
        InstructionSet.Auto or InstructionSet.Scalar => true,
#if !SCALAR_REFERENCE
        InstructionSet.Vector128 => Vector128.IsHardwareAccelerated,
        InstructionSet.Avx2 => Avx2.IsSupported && Fma.IsSupported,
        InstructionSet.Avx512 => Avx512F.IsSupported && Avx512DQ.IsSupported,
#endif
        _ => false,
    };

    /// <summary>
    /// The kernels for one precision and instruction set. They hold no state, so threads may share them.
    /// </summary>
    /// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <exception cref="PlatformNotSupportedException">This process lacks the instruction set.</exception>
    public static KernelSet<T> For<T>(InstructionSet instructionSet = InstructionSet.Auto)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) != typeof(double) && typeof(T) != typeof(float))
        {
            throw new NotSupportedException($"The kernels work on float and double, not on {typeof(T).Name}.");
        }

        if (!IsSupported(instructionSet))
        {
            throw new PlatformNotSupportedException(
                $"{instructionSet} is not available on this processor, runtime or build. " +
                $"The widest available is {Best}.");
        }

        InstructionSet chosen = instructionSet == InstructionSet.Auto ? Best : instructionSet;
        return Cached<T>.Sets[(int)chosen] ??= Create<T>(chosen);
    }

    /// <summary>Creates kernels without asking whether the hardware has their instructions.</summary>
    internal static KernelSet<T> Create<T>(InstructionSet instructionSet)
        where T : unmanaged, IFloatingPointIeee754<T> => new(instructionSet, instructionSet switch
        {
#if !SCALAR_REFERENCE
            InstructionSet.Avx512 => new SimdBackend<T, Vec512<T>>(),
            InstructionSet.Avx2 => new SimdBackend<T, Vec256<T>>(),
            InstructionSet.Vector128 => new SimdBackend<T, Vec128<T>>(),
#endif
            _ => new ScalarBackend<T>(),
        });

    private static class Cached<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public static readonly KernelSet<T>?[] Sets = new KernelSet<T>?[(int)InstructionSet.Avx512 + 1];
    }
}
