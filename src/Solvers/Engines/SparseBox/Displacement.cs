using Hpc.Kernels.Sparse;
using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>A change of the variables with its image, so that the objective along it needs no product.</summary>
/// <param name="kernels">The kernels.</param>
/// <param name="problem">The gradient and the ridge.</param>
/// <param name="imageLength">The rows of the matrix, padded.</param>
/// <param name="isGram">Whether the image is under A, not P.</param>
/// <param name="work">Room for a vector over the variables, or null if there is no ridge.</param>
internal sealed class Displacement<T>(
    Backend<T> kernels, BoxProblem<T> problem, int imageLength, bool isGram, T[]? work)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _image = new(imageLength, 1);

    public T[] Change { get; } = new T[problem.Size];

    public Span<T> Product => _image.Column(0, imageLength);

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

    /// <summary>The Hessian's product of this move with another.</summary>
    public double Curvature(Displacement<T> other)
    {
        T product = isGram ? kernels.Dot(Product, other.Product) : kernels.Dot(other.Change, Product[..Change.Length]);
        if (work is not null)
        {
            kernels.Hadamard(problem.Ridge, Change, work);
            product += kernels.Dot(work, other.Change);
        }

        return product.ToDouble();
    }

    /// <summary>
    /// The curvature along a move whose image is under P, relative to what the diagonal alone would give. It is summed
    /// in double, where the square of a long move in float does not overflow.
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
