namespace Hpc.Bench.Race;

/// <summary>One of NMF's two products with an m×n matrix M, on normal entries: M·Hᵀ or Mᵀ·W.</summary>
internal sealed class SkinnyProduct<T>(Matrix<T> m, int rank, bool transposesM)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _factor = transposesM
        ? Problems<T>.NormalMatrix(m.Rows, rank, new Random(2))
        : Problems<T>.NormalMatrix(rank, m.Columns, new Random(2));

    public string Name => $"{(transposesM ? "Mᵀ·W" : "M·Hᵀ")}, {Show.Shape(m.Rows, m.Columns)} rank {rank}";

    public double Flops => 2.0 * m.Rows * m.Columns * rank;

    public ReadOnlyMatrixView<T> Left => transposesM ? m.View.Transpose() : m.View;

    public ReadOnlyMatrixView<T> Right => transposesM ? _factor.View : _factor.View.Transpose();

    /// <summary>Both products on each of the paper's shapes.</summary>
    public static IEnumerable<SkinnyProduct<T>> All(Context context)
    {
        (int, int, int)[] shapes =
            context.Pick<(int, int, int)[]>([(361, 2000, 30), (1000, 1000, 50), (5000, 5000, 100)], [(361, 500, 30)]);
        foreach ((int rows, int columns, int rank) in shapes)
        {
            Matrix<T> m = Problems<T>.NormalMatrix(rows, columns, new Random(1));
            yield return new(m, rank, transposesM: false);
            yield return new(m, rank, transposesM: true);
        }
    }
}
