using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Hpc.Bench.Race;

/// <summary>A call to time, and the flops or bytes that it gets through.</summary>
internal sealed record Probe(Action Run, double Work);

/// <summary>Loops that do nothing but multiply or read, on the widest vectors: the limits of one core.</summary>
internal abstract class Probes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public static Probes<T> Widest { get; } = KernelSet.Best switch
    {
        InstructionSet.Avx512 => new Probes<T, Vector512<T>, Lanes512<T>>(),
        InstructionSet.Avx2 => new Probes<T, Vector256<T>, Lanes256<T>>(),
        _ => new Probes<T, Vector128<T>, Lanes128<T>>(),
    };

    public abstract Probe MultiplyAdd();

    /// <summary>Reads a buffer of about the given size.</summary>
    public abstract Probe Read(long bytes);
}

/// <inheritdoc/>
internal sealed class Probes<T, TVector, TLanes> : Probes<T>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged
    where TLanes : struct, ILanes<T, TVector>
{
    /// <summary>Twelve chains keep two pipes with a latency of up to six busy, and fit in sixteen registers.</summary>
    private const int Chains = 12;

    /// <summary>Enough that entering and leaving the loop cost nothing.</summary>
    private const int Steps = 10_000;

    /// <summary>One core draws more from memory on several streams than on one.</summary>
    private const int Streams = 4;

    /// <summary>
    /// A small buffer is read again until this much is done, for the same reason as <see cref="Steps"/>.
    /// </summary>
    private const int LeastBytes = 1 << 20;

    public override Probe MultiplyAdd() =>
        new(() => Multiply(T.One / T.Pi), 2.0 * Chains * Steps * Unsafe.SizeOf<TVector>() / Unsafe.SizeOf<T>());

    public override Probe Read(long bytes)
    {
        int pairs = (int)(bytes / Streams / (2 * Unsafe.SizeOf<TVector>()));
        int passes = (int)Math.Max(1, LeastBytes / bytes);
        var buffer = new Matrix<T>(2 * pairs * Unsafe.SizeOf<TVector>() / Unsafe.SizeOf<T>(), Streams);
        buffer.View.Fill(T.One);
        return new(() => Read(buffer, passes), (double)passes * Streams * buffer.Rows * Unsafe.SizeOf<T>());
    }

    // Both loops return what they compute, and are never inlined, so the JIT cannot drop the work.
    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static TVector Multiply(T value)
    {
        // Each chain starts elsewhere, so that the JIT cannot merge them.
        TVector x = TLanes.Create(value), a = Next(x), b = Next(a), c = Next(b), d = Next(c), e = Next(d), f = Next(e);
        TVector g = Next(f), h = Next(g), i = Next(h), j = Next(i), k = Next(j), l = Next(k);
        for (int step = 0; step < Steps; step++)
        {
            (a, b, c, d) = (Next(a, x), Next(b, x), Next(c, x), Next(d, x));
            (e, f, g, h) = (Next(e, x), Next(f, x), Next(g, x), Next(h, x));
            (i, j, k, l) = (Next(i, x), Next(j, x), Next(k, x), Next(l, x));
        }

        return TLanes.Xor(Mix(a, b, c, d), TLanes.Xor(Mix(e, f, g, h), Mix(i, j, k, l)));
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.AggressiveOptimization)]
    private static unsafe TVector Read(Matrix<T> buffer, int passes)
    {
        // A matrix is pinned for life. The pointers of a fixed statement would be reloaded from the stack in the loop.
        TVector* Stream(int index) => (TVector*)Unsafe.AsPointer(ref buffer[0, index]);
        TVector* first = Stream(0), end = first + (nint)buffer.Rows * sizeof(T) / sizeof(TVector);
        TVector* second = Stream(1), third = Stream(2), fourth = Stream(3);
        TVector even = default, odd = default;
        for (int pass = 0; pass < passes; pass++)
        {
            for (TVector* a = first, b = second, c = third, d = fourth; a < end; a += 2, b += 2, c += 2, d += 2)
            {
                even = TLanes.Xor(even, Mix(a[0], b[0], c[0], d[0]));
                odd = TLanes.Xor(odd, Mix(a[1], b[1], c[1], d[1]));
            }
        }

        return TLanes.Xor(even, odd);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Next(TVector sum) => Next(sum, TLanes.Create(T.One));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Next(TVector sum, TVector x) => TLanes.MultiplyAdd(x, x, sum);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Mix(TVector a, TVector b, TVector c, TVector d) =>
        TLanes.Xor(TLanes.Xor(a, b), TLanes.Xor(c, d));
}
