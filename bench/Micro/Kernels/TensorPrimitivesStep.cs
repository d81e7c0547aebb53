using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace Hpc.Bench.Micro;

/// <summary>The greedy step from calls of TensorPrimitives, on the same inputs as the fused kernel.</summary>
/// <param name="n">The length of the vectors.</param>
/// <param name="searchBits">
/// Whether to compare the gains as integers, which orders numbers that are not negative. It skips the handling of NaN,
/// and is about three times as fast as the obvious IndexOfMax.
/// </param>
internal sealed class TensorPrimitivesStep<T>(int n, bool searchBits)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _work = new(n, 2);

    public Coordinate<T> Run(
        T step, ReadOnlySpan<T> column, Span<T> gradient, ReadOnlySpan<T> scale, ReadOnlySpan<T> room)
    {
        // With the slope u and the move t = min(u, room), the gain is t·(u − t/2).
        Span<T> gain = _work.Column(0), move = _work.Column(1);
        TensorPrimitives.MultiplyAddEstimate(column, step, gradient, gradient);
        TensorPrimitives.Multiply(gradient, scale, gain);
        TensorPrimitives.MinNumber(gain, room, move);
        TensorPrimitives.MultiplyAddEstimate(move, T.CreateTruncating(-0.5), gain, gain);
        TensorPrimitives.Multiply(gain, move, gain);
        int best = !searchBits ? TensorPrimitives.IndexOfMax<T>(gain)
            : typeof(T) == typeof(double) ? IndexOfMaxBits<long>(gain)
            : IndexOfMaxBits<int>(gain);
        return new(best, gain[best]);
    }

    private static int IndexOfMaxBits<TBits>(ReadOnlySpan<T> values)
        where TBits : unmanaged, IBinaryInteger<TBits>
    {
        ReadOnlySpan<TBits> bits = MemoryMarshal.Cast<T, TBits>(values);
        return bits.IndexOf(TensorPrimitives.Max(bits));
    }
}
