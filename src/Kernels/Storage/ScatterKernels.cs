namespace Hpc.Kernels;

/// <summary>Loops over entries of a vector that a list of distinct indices picks out. Nothing is checked.</summary>
internal static class ScatterKernels
{
    /// <summary>
    /// The inner product of the values with the entries. Four sums hide the latency of the additions.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static T Dot<T>(ref T values, ref int indices, nint count, ref T x)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T a = T.Zero, b = T.Zero, c = T.Zero, d = T.Zero;
        for (; count >= 4; count -= 4)
        {
            a += values * At(ref x, ref indices, 0);
            b += Unsafe.Add(ref values, 1) * At(ref x, ref indices, 1);
            c += Unsafe.Add(ref values, 2) * At(ref x, ref indices, 2);
            d += Unsafe.Add(ref values, 3) * At(ref x, ref indices, 3);
            values = ref Unsafe.Add(ref values, 4);
            indices = ref Unsafe.Add(ref indices, 4);
        }

        for (nint k = 0; k < count; k++)
        {
            a += Unsafe.Add(ref values, k) * At(ref x, ref indices, k);
        }

        return a + (b + (c + d));
    }

    /// <summary>
    /// Adds factor times the values to the entries. Four loads go before four stores: a processor that may not guess
    /// past a store to an unknown address, as in many virtual machines, then runs over twice as fast.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static void Add<T>(T factor, ref T values, ref int indices, nint count, ref T y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (; count >= 4; count -= 4)
        {
            ref T first = ref At(ref y, ref indices, 0), second = ref At(ref y, ref indices, 1);
            ref T third = ref At(ref y, ref indices, 2), fourth = ref At(ref y, ref indices, 3);
            T a = first + factor * values, b = second + factor * Unsafe.Add(ref values, 1);
            T c = third + factor * Unsafe.Add(ref values, 2), d = fourth + factor * Unsafe.Add(ref values, 3);
            (first, second, third, fourth) = (a, b, c, d);
            values = ref Unsafe.Add(ref values, 4);
            indices = ref Unsafe.Add(ref indices, 4);
        }

        for (nint k = 0; k < count; k++)
        {
            ref T entry = ref At(ref y, ref indices, k);
            entry += factor * Unsafe.Add(ref values, k);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static ref T At<T>(ref T vector, ref int indices, nint k) =>
        ref Unsafe.Add(ref vector, (nuint)(uint)Unsafe.Add(ref indices, k));
}
