using Hpc.Kernels.Sparse;
using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// A change d of the variables with its product P·d or A·d, so that the objective along it costs only dot products.
/// </summary>
/// <param name="kernels">The kernels.</param>
/// <param name="problem">The gradient and the ridge.</param>
/// <param name="productLength">The rows of the matrix, padded.</param>
/// <param name="isGram">Whether the matrix is A, not P.</param>
/// <param name="options">They say whether there is a ridge.</param>
/// <param name="work">Room for a vector over the variables.</param>
internal sealed class Displacement<T>(
    Backend<T> kernels, BoxProblem<T> problem, int productLength, bool isGram, DescentOptions options, T[] work)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _product = new(productLength, 1);

    public T[] Change { get; } = new T[problem.Size];

    public Span<T> Product => _product.Column(0, productLength);

    public void Clear()
    {
        Array.Clear(Change);
        Product.Clear();
    }

    public void CopyTo(Displacement<T> other)
    {
        Change.CopyTo(other.Change);
        Product.CopyTo(other.Product);
    }

    public void SetToScaled(double factor, Displacement<T> other)
    {
        kernels.Scale(Numbers.From<T>(factor), other.Change, Change);
        kernels.Scale(Numbers.From<T>(factor), other.Product, Product);
    }

    public void Add(double factor, Displacement<T> other)
    {
        kernels.AddScaled(Numbers.From<T>(factor), other.Change, Change);
        kernels.AddScaled(Numbers.From<T>(factor), other.Product, Product);
    }

    /// <summary>Takes one variable out of the move.</summary>
    [MethodImpl(Compile.Inline)]
    public void Drop(int variable, PackedColumns<T> columns)
    {
        if (Change[variable] != T.Zero)
        {
            columns.Add(variable, -Change[variable], Product);
            Change[variable] = T.Zero;
        }
    }

    /// <summary>The slope of the objective along the move, at the problem's point.</summary>
    public double Slope() => kernels.Dot(problem.Gradient, Change).ToDouble();

    /// <summary>dᵀHe, for this move d and another, e.</summary>
    public double Curvature(Displacement<T> other)
    {
        T product = isGram ? kernels.Dot(Product, other.Product) : kernels.Dot(other.Change, Product[..Change.Length]);
        if (options.L2 > 0)
        {
            kernels.Hadamard(problem.Ridge, Change, work);
            product += kernels.Dot(work, other.Change);
        }

        return product.ToDouble();
    }

    /// <summary>
    /// dᵀHd / Σ Hᵢᵢ·dᵢ², when the matrix is P. It is summed in double, where the square of a long move in float does
    /// not overflow.
    /// </summary>
    public double RelativeCurvature()
    {
        (double curvature, double own) = (0, 0);
        for (int j = 0; j < Change.Length; j++)
        {
            double change = Change[j].ToDouble();
            curvature += change * (Product[j].ToDouble() + problem.Ridge[j].ToDouble() * change);
            own += Math.Pow(change * problem.Root[j].ToDouble(), 2);
        }

        return double.IsFinite(curvature) ? curvature / own : double.NaN;
    }
}
