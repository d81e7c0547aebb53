namespace Hpc.Kernels.Simd;

/// <summary>Two registers as one, for work that waits on its own results: each fills the other's pauses.</summary>
internal unsafe struct Pair<T, TVector>(TVector first, TVector second)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
{
    public TVector First = first, Second = second;

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator +(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First + b.First, a.Second + b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator -(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First - b.First, a.Second - b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator *(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First * b.First, a.Second * b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator /(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First / b.First, a.Second / b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator &(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First & b.First, a.Second & b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator |(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First | b.First, a.Second | b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> operator ^(Pair<T, TVector> a, Pair<T, TVector> b) =>
        new(a.First ^ b.First, a.Second ^ b.Second);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> Of(TVector both) => new(both, both);

    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> Of(T value) => Of(TVector.Broadcast(value));

    /// <summary>
    /// Reads an entry that all lanes share, which is a T, or else one for each lane, which is a pair.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static Pair<T, TVector> At<TEntry>(TEntry* entry)
        where TEntry : unmanaged => typeof(TEntry) == typeof(T) ? Of(*(T*)entry) : *(Pair<T, TVector>*)entry;

    /// <summary>Takes <paramref name="then"/> in the lanes where this mask is set.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Select(Pair<T, TVector> then, Pair<T, TVector> otherwise) =>
        new(TVector.Select(First, then.First, otherwise.First), TVector.Select(Second, then.Second, otherwise.Second));

    /// <summary>Whether every lane is zero, or no lane of a mask is set.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly bool IsZero() => TVector.EqualLanes(First | Second, default) == (1UL << TVector.Count) - 1;

    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Min(Pair<T, TVector> other) =>
        new(TVector.Min(First, other.First), TVector.Min(Second, other.Second));

    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Max(Pair<T, TVector> other) =>
        new(TVector.Max(First, other.First), TVector.Max(Second, other.Second));

    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Sqrt() => new(TVector.Sqrt(First), TVector.Sqrt(Second));

    /// <summary>All bits set in the lanes where this is above the other.</summary>
    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Above(Pair<T, TVector> other) =>
        new(TVector.Greater(First, other.First), TVector.Greater(Second, other.Second));

    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Clamp(TVector lower, TVector upper) =>
        new(TVector.Min(TVector.Max(First, lower), upper), TVector.Min(TVector.Max(Second, lower), upper));

    [MethodImpl(Compile.Inline)]
    public readonly Pair<T, TVector> Abs() => new(TVector.Abs(First), TVector.Abs(Second));

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination)
    {
        First.Store(destination);
        Second.Store(destination + TVector.Count);
    }

    /// <inheritdoc cref="IVector{TSelf, T}.AddProduct"/>
    [MethodImpl(Compile.Inline)]
    public void AddProduct(Pair<T, TVector> a, Pair<T, TVector> b)
    {
        First.AddProduct(a.First, b.First);
        Second.AddProduct(a.Second, b.Second);
    }
}
