namespace Hpc.Kernels;

/// <summary>Weighted sums over some entries m and their model y.</summary>
/// <param name="Deviance">Twice the <see cref="Divergence"/>.</param>
/// <param name="Squares">The sum of (m − y)².</param>
/// <param name="Model">The sum of y. With the next, it gives the loss of the zeros that a sparse matrix omits.</param>
/// <param name="ModelSquares">The sum of y².</param>
internal readonly record struct LossSums(double Deviance, double Squares, double Model = 0, double ModelSquares = 0)
{
    [MethodImpl(Compile.Inline)]
    public static LossSums operator +(in LossSums a, in LossSums b) =>
        new(a.Deviance + b.Deviance, a.Squares + b.Squares, a.Model + b.Model, a.ModelSquares + b.ModelSquares);
}
