using System.Runtime.InteropServices;

namespace Hpc.Kernels;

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

    public Span<T> X => this[0];

    public Span<T> Gradient => this[1];

    public Span<T> Lower => this[2];

    public Span<T> Upper => this[3];

    public Span<T> Ridge => this[4];

    /// <summary>What a unit of each variable weighs.</summary>
    public Span<T> Weights => this[5];

    /// <summary>The square root of the Hessian's diagonal.</summary>
    public Span<T> Root => this[6];

    /// <summary>1/<see cref="Root"/>, or 0 where there is no curvature.</summary>
    public Span<T> Scale => this[7];

    public Span<T> this[int vector]
    {
        [MethodImpl(Compile.Inline)]
        get => MemoryMarshal.CreateSpan(ref Unsafe.Add(ref First, vector * Stride), Size);
    }
}

/// <summary>What one pass over a <see cref="Box{T}"/> finds.</summary>
/// <param name="Steepest">
/// The largest |gradient|·scale that no bound explains, or NaN if some entry of the gradient is not finite.
/// </param>
/// <param name="Flat">The largest such |gradient| among the variables without curvature.</param>
/// <param name="Squares">The sum of the squares of x·root.</param>
/// <param name="Heaviest">The largest |x|·weight.</param>
/// <param name="Margin">
/// The least gradient·scale that holds a variable on a bound. It is negative if one is pulled off, and ∞ if none with
/// curvature is on just one of its bounds.
/// </param>
internal readonly record struct BoxSummary<T>(T Steepest, T Flat, T Squares, T Heaviest, T Margin);
