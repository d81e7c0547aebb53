using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>Where each vector of a <see cref="Box{T}"/> lies, for the kernels that address them by pointer.</summary>
internal static class BoxColumn
{
    public const int X = 0, Gradient = 1, Lower = 2, Upper = 3, Ridge = 4, Weights = 5, Root = 6, Scale = 7;
}

/// <summary>
/// The vectors of a quadratic within bounds, which are the columns of one matrix. Its Hessian is P + diag(ridge).
/// </summary>
internal readonly ref struct Box<T>(ref T first, int size, nint stride)
    where T : unmanaged
{
    public const int VectorCount = 8;

    public readonly ref T First = ref first;

    public readonly int Size = size;

    public readonly nint Stride = stride;

    public Span<T> X => this[BoxColumn.X];

    public Span<T> Gradient => this[BoxColumn.Gradient];

    public Span<T> Lower => this[BoxColumn.Lower];

    public Span<T> Upper => this[BoxColumn.Upper];

    public Span<T> Ridge => this[BoxColumn.Ridge];

    /// <summary>Each variable's weight in the L1 penalty and the sum constraint.</summary>
    public Span<T> Weights => this[BoxColumn.Weights];

    /// <summary>The square root of the Hessian's diagonal.</summary>
    public Span<T> Root => this[BoxColumn.Root];

    /// <summary>1/<see cref="Root"/>, or 0 where there is no curvature.</summary>
    public Span<T> Scale => this[BoxColumn.Scale];

    public Span<T> this[int vector]
    {
        [MethodImpl(Compile.Inline)]
        get => MemoryMarshal.CreateSpan(ref Unsafe.Add(ref First, vector * Stride), Size);
    }
}

/// <summary>What one pass over a <see cref="Box{T}"/> finds.</summary>
/// <param name="MaxViolation">
/// The largest |projected gradient|·scale, or NaN if some entry of the gradient is not finite.
/// </param>
/// <param name="MaxFlatViolation">The largest such |gradient| among the variables without curvature.</param>
/// <param name="SquaredNorm">The sum of the squares of x·root.</param>
/// <param name="MaxWeighted">The largest |x|·weight.</param>
/// <param name="MinMultiplier">
/// The smallest scaled multiplier of an active bound. It is negative if leaving that bound descends, and ∞ if no
/// variable with curvature is on just one of its bounds.
/// </param>
internal readonly record struct BoxSummary<T>(
    T MaxViolation, T MaxFlatViolation, T SquaredNorm, T MaxWeighted, T MinMultiplier);
