namespace Hpc.Kernels.Small;

/// <summary>The kernels of a <see cref="SmallBox{T}"/>, on its padded vectors.</summary>
internal unsafe interface IPivotKernels<T> : IPaddedKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// Sets the roots and the scales from the diagonal. Returns the largest scale, or NaN if one of the first entries
    /// of the diagonal is not between a number and its inverse.
    /// </summary>
    static abstract T TakeRoots(BoxVectors<T>* box, nint count, T most);

    /// <summary>
    /// Moves x within its bounds. Returns the largest |xᵢ|·rootᵢ that the bounds force, or that the linear term would
    /// lead a variable to alone if that is asked for. It is NaN if x or that term is not finite, or if a lower bound is
    /// below the floor or leaves no finite number.
    /// </summary>
    static abstract T Start(BoxVectors<T>* box, T floor, bool countsLinear);

    /// <summary>gradient = linear term + diagonal∘x, and negated = −x. False if x is zero.</summary>
    static abstract bool MultiplyDiagonal(BoxVectors<T>* box, T* negated);

    /// <summary>
    /// Fixes each variable where it is, and sets the range of its gradient. Returns a bit for each that is not at a
    /// bound.
    /// </summary>
    static abstract ulong FixAll(BoxVectors<T>* box);

    /// <summary>Marks those variables free, and gives them the range and the shift of a free one.</summary>
    static abstract void FreeInterior(BoxVectors<T>* box);

    /// <summary>
    /// Adds factor·column to the gradient. Returns about the furthest entry outside its range, in scaled units, or −1
    /// if none is beyond the tolerance. With a NaN, it may return anything below 64.
    /// </summary>
    static abstract nint UpdateAndPrice(BoxVectors<T>* box, T factor, T* column, T tolerance);

    /// <summary>Sets each free variable to −gradient/diagonal, within its bounds.</summary>
    static abstract void Finish(BoxVectors<T>* box);

    static abstract void Summarize(BoxVectors<T>* box, out SmallBoxSummary<T> summary);
}

/// <summary>The padded vectors of a <see cref="SmallBox{T}"/>.</summary>
internal unsafe struct BoxVectors<T>
    where T : unmanaged
{
    public T* X, Lower, Upper, Linear, Gradient;

    /// <summary>
    /// The Hessian's diagonal, its square root, and the inverse of that. All are zero in the padding.
    /// </summary>
    public T* Diagonal, Root, Scale;

    /// <summary>
    /// While it pivots: the range that each entry of the gradient must reach, and 1 for a free variable.
    /// </summary>
    public T* Low, High, IsFree;

    /// <summary>Each index, counted down from 63 so that the first wins a tie, as the bits of an integer.</summary>
    public T* Tags;

    public nint Length;
}

/// <summary>What a termination check needs to know of a point. A scaled gradient is gᵢ/√Hᵢᵢ.</summary>
internal struct SmallBoxSummary<T>
{
    /// <summary>The largest scaled projected gradient, or NaN if the gradient is not finite.</summary>
    public T MaxViolation;

    /// <summary>The least scaled gradient that holds a variable at a bound.</summary>
    public T MinMultiplier;

    /// <summary>The largest |xᵢ|, and Σ Hᵢᵢ·xᵢ².</summary>
    public T Largest, SquaredNorm;

    /// <summary>½xᵀ(gradient + linear term), which is the objective.</summary>
    public T Objective;
}
