namespace Hpc.Bench;

/// <summary>min ½xᵀPx + dᵀx over x ≥ 0.</summary>
internal sealed record NqpProblem<T>(Matrix<T> P, T[] D)
    where T : unmanaged;

/// <summary>min ‖Ax − b‖ over x ≥ 0.</summary>
internal sealed record NnlsProblem<T>(Matrix<T> A, T[] B)
    where T : unmanaged;

/// <summary>min ½xᵀQx + cᵀx over Ax = b, x ≥ 0.</summary>
internal sealed record QpProblem<T>(Matrix<T> Q, T[] C, Matrix<T> A, T[] B)
    where T : unmanaged;

/// <summary>Generated problems. A seed gives the same draws in both precisions.</summary>
internal static class Problems<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>P = BᵀB/n, with the n×n matrix B and the vector d standard normal.</summary>
    public static NqpProblem<T> GaussianNqp(int n, int seed = 1)
    {
        var random = new Random(seed);
        return new(Wishart(n, random), NormalVector(n, random));
    }

    /// <summary>
    /// P = 0.1·I + 0.9·E, where E is all ones, and d = −10: the paper's hard case for cyclic descent.
    /// </summary>
    public static NqpProblem<T> CorrelatedNqp(int n) =>
        new(Matrix(n, n, (i, j) => i == j ? 1 : 0.9), Vector(n, () => -10));

    /// <summary>A and b standard normal, so about half of the solution is zero.</summary>
    public static NnlsProblem<T> GaussianNnls(int rows, int columns, int seed = 1)
    {
        var random = new Random(seed);
        return new(NormalMatrix(rows, columns, random), NormalVector(rows, random));
    }

    /// <summary>
    /// Q = BᵀB/n, with B, c, A and b standard normal. It is almost surely feasible if there are well over twice as many
    /// variables as constraints.
    /// </summary>
    public static QpProblem<T> GaussianQp(int constraints, int n, int seed = 1)
    {
        var random = new Random(seed);
        (Matrix<T> q, T[] c) = (Wishart(n, random), NormalVector(n, random));
        return new(q, c, NormalMatrix(constraints, n, random), NormalVector(constraints, random));
    }

    /// <summary>
    /// The paper's M = L·Rᵀ, where the entries of L and R are the positive parts of standard normals.
    /// </summary>
    public static Matrix<T> SyntheticNmf(int rows, int columns, int rank, int seed = 1)
    {
        var random = new Random(seed);
        Matrix<T> left = Factor(rows, rank, random), right = Factor(columns, rank, random);
        var product = new Matrix<T>(rows, columns);
        KernelSet.For<T>().Multiply(left, right.View.Transpose(), product);
        return product;
    }

    /// <summary>
    /// A start for a matrix whose entries have the given sum, from the distribution of scikit-learn's: the sizes of
    /// standard normals, times √(mean(M)/rank).
    /// </summary>
    public static (Matrix<T> W, Matrix<T> H) NmfStart(int rows, int columns, int rank, double sum, int seed)
    {
        var random = new Random(seed);
        double scale = Math.Sqrt(sum / rows / columns / rank);
        double Draw(int row, int column) => scale * Math.Abs(Normal(random));
        return (Matrix(rows, rank, Draw), Matrix(rank, columns, Draw));
    }

    /// <summary>The row-major entries of a size×size×size tensor, from three factors like those of the NMF.</summary>
    public static T[] SyntheticCp(int size, int rank, int seed = 1)
    {
        var random = new Random(seed);
        Matrix<T> a = Factor(size, rank, random), b = Factor(size, rank, random), c = Factor(size, rank, random);
        Matrix<T> pairs = Matrix(size * size, rank, (i, r) => double.CreateTruncating(a[i / size, r] * b[i % size, r]));
        var entries = new T[size * size * size];
        KernelSet.For<T>().Multiply(c, pairs.View.Transpose(), new MatrixView<T>(entries, size, size * size));
        return entries;
    }

    public static T[] NormalVector(int length, Random random) => Vector(length, () => Normal(random));

    public static Matrix<T> NormalMatrix(int rows, int columns, Random random) =>
        Matrix(rows, columns, (_, _) => Normal(random));

    public static Matrix<T> Matrix(int rows, int columns, Func<int, int, double> entry)
    {
        var matrix = new Matrix<T>(rows, columns);
        for (int j = 0; j < columns; j++)
        {
            for (int i = 0; i < rows; i++)
            {
                matrix[i, j] = T.CreateTruncating(entry(i, j));
            }
        }

        return matrix;
    }

    /// <summary>The positive parts of standard normals.</summary>
    public static Matrix<T> Factor(int rows, int columns, Random random) =>
        Matrix(rows, columns, (_, _) => Math.Max(0, Normal(random)));

    private static Matrix<T> Wishart(int n, Random random)
    {
        var gram = new Matrix<T>(n, n);
        KernelSet.For<T>().Gram(
            Matrix(n, n, (_, _) => Normal(random) / Math.Sqrt(n)), gram, Environment.ProcessorCount);
        return gram;
    }

    /// <summary>The Box-Muller transform.</summary>
    private static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());

    private static T[] Vector(int length, Func<double> entry) =>
        [.. Enumerable.Range(0, length).Select(_ => T.CreateTruncating(entry()))];
}
