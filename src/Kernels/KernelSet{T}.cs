using System.Diagnostics.CodeAnalysis;

namespace Hpc.Kernels;

/// <summary>
/// The kernels for one precision and instruction set, from <see cref="KernelSet.For{T}"/>. They accept any length and
/// alignment, touch no memory outside their arguments, and give the same bits at any address and thread count.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class KernelSet<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal KernelSet(InstructionSet instructionSet, Backend<T> backend) =>
        (InstructionSet, Backend) = (instructionSet, backend);

    /// <summary>The instruction set in use. Never <see cref="InstructionSet.Auto"/>.</summary>
    public InstructionSet InstructionSet { get; }

    internal Backend<T> Backend { get; }

    /// <summary>The inner product xᵀy.</summary>
    public T Dot(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        Require.Length(y, x.Length);
        return Backend.Dot(x, y);
    }

    /// <summary>
    /// Adds step·column to the gradient, as it changes when one variable moves by <paramref name="step"/>.
    /// </summary>
    public void UpdateGradient(T step, ReadOnlySpan<T> column, Span<T> gradient)
    {
        Require.Length(column, gradient.Length);
        Require.Apart(gradient, column);
        Backend.AddScaled(step, column, gradient);
    }

    /// <summary>
    /// The argmin scan: finds the coordinate of x ≥ 0 whose exact minimisation lowers ½xᵀPx + dᵀx most. Ties go to the
    /// lowest index. If an input is not finite, the choice is some valid index.
    /// </summary>
    /// <param name="gradient">Px + d.</param>
    /// <param name="scale">1/√Pᵢᵢ, or 0 to fix a coordinate.</param>
    /// <param name="room">xᵢ·√Pᵢᵢ: the distance to the bound, in units that spare the scan a division.</param>
    public Coordinate<T> FindBest(ReadOnlySpan<T> gradient, ReadOnlySpan<T> scale, ReadOnlySpan<T> room)
    {
        Require.Length(scale, gradient.Length);
        Require.Length(room, gradient.Length);
        return Backend.FindBest(gradient, new StepLimits<T>(scale, room));
    }

    /// <summary>The fused step: <see cref="UpdateGradient"/> and then <see cref="FindBest"/>, in one pass.</summary>
    public Coordinate<T> UpdateAndFindBest(
        T step, ReadOnlySpan<T> column, Span<T> gradient, ReadOnlySpan<T> scale, ReadOnlySpan<T> room)
    {
        Require.Length(column, gradient.Length);
        Require.Length(scale, gradient.Length);
        Require.Length(room, gradient.Length);
        Require.Apart(gradient, column);
        Require.Apart(gradient, scale);
        Require.Apart(gradient, room);
        return Backend.UpdateAndFindBest(step, column, gradient, new StepLimits<T>(scale, room));
    }

    /// <summary>
    /// The optimality residual δ for x ≥ 0: the Euclidean norm of the gradient, leaving out the positive entries at
    /// which x is zero.
    /// </summary>
    public T OptimalityResidual(ReadOnlySpan<T> gradient, ReadOnlySpan<T> x)
    {
        Require.Length(x, gradient.Length);
        return T.Sqrt(Backend.SquaredResidual(gradient, x));
    }

    /// <summary>Computes A·x. Pass <c>a.Transpose()</c> for Aᵀ·x. Zeros in x may skip their columns of A.</summary>
    public void Multiply(ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> result)
    {
        Require.Given(a);
        Require.Length(x, a.Columns);
        Require.Length<T>(result, a.Rows);
        Require.Apart(result, x);
        Require.Apart(result, a);
        Backend.Product(a, x, result);
    }

    /// <summary>Computes A·B, for any mix of layouts.</summary>
    /// <param name="a">An m×k matrix.</param>
    /// <param name="b">A k×n matrix.</param>
    /// <param name="result">The m×n product. What it held is ignored.</param>
    /// <param name="threads">The most threads to use. Small products use fewer.</param>
    public void Multiply(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> result, int threads = 1)
    {
        Require.Given(a);
        Require.Shape(b, a.Columns, b.Columns);
        Require.Shape<T>(result, a.Rows, b.Columns);
        Require.Apart(result, a);
        Require.Apart(result, b);
        ArgumentOutOfRangeException.ThrowIfLessThan(threads, 1);
        Backend.Multiply(T.One, a, b, result, ProductMode.Overwrite, threads);
    }

    /// <summary>Computes A·x for a sparse A. Pass <c>a.Transpose()</c> for Aᵀ·x.</summary>
    [OverloadResolutionPriority(-1)]
    [SuppressMessage("Performance", "CA1822", Justification = "It stands beside the dense products.")]
    public void Multiply(SparseMatrix<T> a, ReadOnlySpan<T> x, Span<T> result)
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Length(x, a.Columns);
        Require.Length<T>(result, a.Rows);
        Require.Apart(result, x);
        Require.Apart(result, a.Values, inputName: nameof(a));
        a.Product(x, result);
    }

    /// <summary>Computes A·B for a sparse A, with any mix of layouts. For B·A, transpose all three.</summary>
    /// <param name="a">An m×k matrix.</param>
    /// <param name="b">A k×n matrix.</param>
    /// <param name="result">The m×n product. What it held is ignored.</param>
    [OverloadResolutionPriority(-1)]
    public void Multiply(SparseMatrix<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> result)
    {
        ArgumentNullException.ThrowIfNull(a);
        Require.Shape(b, a.Columns, b.Columns);
        Require.Shape<T>(result, a.Rows, b.Columns);
        Require.Apart<T>(a.Values, result, nameof(a));
        Require.Apart(result, b);
        a.Product(Backend, b, result);
    }

    /// <summary>Computes AᵀA in about half the time of a general product. The result is exactly symmetric.</summary>
    /// <param name="a">An m×n matrix.</param>
    /// <param name="result">The n×n Gram matrix. What it held is ignored.</param>
    /// <param name="threads">The most threads to use. Small products use fewer.</param>
    public void Gram(ReadOnlyMatrixView<T> a, MatrixView<T> result, int threads = 1)
    {
        Require.Given(a);
        Require.Shape<T>(result, a.Columns, a.Columns);
        Require.Apart(result, a);
        ArgumentOutOfRangeException.ThrowIfLessThan(threads, 1);
        Backend.Gram(a, result.AsStored, threads);
    }
}
