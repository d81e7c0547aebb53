namespace Hpc.Solvers;

/// <summary>
/// A matrix A that is known only by its products, such as a convolution or a projection in tomography.
/// </summary>
/// <remarks>
/// A solver calls one method at a time, on the thread that called it. Input and output never overlap.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public interface ILinearOperator<T>
{
    /// <summary>The length of A·x.</summary>
    int Rows { get; }

    /// <summary>The length of x.</summary>
    int Columns { get; }

    /// <summary>Overwrites every entry of the result with that of A·x.</summary>
    void Multiply(ReadOnlySpan<T> x, Span<T> result);

    /// <summary>Overwrites every entry of the result with that of Aᵀ·y.</summary>
    void MultiplyTransposed(ReadOnlySpan<T> y, Span<T> result);
}
