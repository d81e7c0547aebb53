using System.Numerics.Tensors;

namespace Hpc.Bench.Paper;

/// <summary>The vector operations of the accelerated gradient methods.</summary>
internal static class ProximalSteps
{
    /// <summary>x = max(0, x).</summary>
    [MethodImpl(Compile.Inline)]
    public static void Project(this Span<double> x) => TensorPrimitives.MaxNumber(x, 0, x);

    /// <summary>result = x + weight·(x − previous), which may be negative.</summary>
    [MethodImpl(Compile.Inline)]
    public static void LookAhead(
        this Backend<double> kernels, double weight, Span<double> x, Span<double> previous, Span<double> result)
    {
        kernels.Scale(1 + weight, x, result);
        kernels.AddScaled(-weight, previous, result);
    }
}
