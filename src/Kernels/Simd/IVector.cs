namespace Hpc.Kernels.Simd;

/// <summary>
/// One SIMD register of <typeparamref name="T"/>. Every kernel is written once over this interface, and the JIT
/// compiles it separately for each struct that implements it.
/// </summary>
internal unsafe interface IVector<TSelf, T>
    where TSelf : unmanaged, IVector<TSelf, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The number of lanes.</summary>
    static abstract int Count { get; }

    /// <summary>The number of registers that a kernel can count on.</summary>
    static abstract int Registers { get; }

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf operator &(TSelf a, TSelf b);

    static abstract TSelf operator |(TSelf a, TSelf b);

    static abstract TSelf operator ^(TSelf a, TSelf b);

    /// <summary>Takes the bits of <paramref name="then"/> where those of a mask are set.</summary>
    static abstract TSelf Select(TSelf mask, TSelf then, TSelf otherwise);

    static abstract TSelf Broadcast(T value);

    /// <summary>Fills every lane with the bits of an integer, to be carried and never computed with.</summary>
    static abstract TSelf Tag(int value);

    static abstract TSelf Load(T* source);

    /// <summary>Loads up to <see cref="Count"/> lanes and zeroes the rest, touching no memory beyond them.</summary>
    static abstract TSelf Load(T* source, nint count);

    /// <summary>a·b + c, fused where the hardware can.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    /// <summary>The hardware's minimum: what it does with NaN is not specified.</summary>
    static abstract TSelf Min(TSelf a, TSelf b);

    /// <summary>The hardware's maximum: what it does with NaN is not specified.</summary>
    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>The maximum of the lanes read as integers.</summary>
    static abstract TSelf MaxBits(TSelf a, TSelf b);

    static abstract TSelf Abs(TSelf a);

    static abstract TSelf Sqrt(TSelf a);

    /// <summary>The binary exponent of each lane, which must be positive and normal.</summary>
    static abstract TSelf Exponent(TSelf a);

    /// <summary>All bits set in the first lanes, of which there may be more or fewer than exist.</summary>
    static abstract TSelf FirstLanes(nint count);

    /// <summary>All bits set in the lanes where a &gt; b.</summary>
    static abstract TSelf Greater(TSelf a, TSelf b);

    /// <summary>Takes <paramref name="then"/> in the lanes where a &gt; b.</summary>
    static abstract TSelf IfGreater(TSelf a, TSelf b, TSelf then, TSelf otherwise);

    /// <summary>One bit for each lane in which a equals b.</summary>
    static abstract ulong EqualLanes(TSelf a, TSelf b);

    /// <summary>Transposes a 4×4 block.</summary>
    static abstract void Transpose4(T* source, nint sourceStride, T* destination, nint destinationStride);

    /// <summary>Stores the sum of each of four vectors, in as few stores as a later load can be served from.</summary>
    static abstract void StoreSums(TSelf a, TSelf b, TSelf c, TSelf d, T* destination);

    /// <summary>
    /// Adds a·b in place. Use it for running sums: given <see cref="MultiplyAdd"/>, the JIT may overwrite a factor and
    /// copy the result back, which spills registers in a full tile.
    /// </summary>
    void AddProduct(TSelf a, TSelf b);

    void Store(T* destination);

    /// <summary>Stores the first lanes, up to <see cref="Count"/>, touching no memory beyond them.</summary>
    void Store(T* destination, nint count);

    /// <summary>The sum of its 128-bit parts.</summary>
    Vec128<T> Fold();

    T Sum();

    T Largest();
}
