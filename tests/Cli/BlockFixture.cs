namespace Hpc.Cli.Tests;

/// <summary>One matrix of counts, as a whole file or in parts.</summary>
public abstract class BlockFixture : ToolFixture
{
    protected const int Rows = 12, Columns = 40;

    protected static double Count(int i, int j) => (i * j + i + j) % 4 == 0 ? 0 : (1 + i % 3) * (1 + j % 5) + i % 2 * (j % 7) + (i + j) % 3;

    /// <summary>Files of the columns between each edge and the next.</summary>
    protected string[] Parts(bool isSparse, params int[] edges) => [.. edges.Zip(edges.Skip(1), (first, end) =>
    {
        var m = new double[Rows, end - first];
        List<string> lines = [];
        for (int k = 0; k < m.Length; k++)
        {
            (int j, int i) = Math.DivRem(k, Rows);
            lines.AddRange((m[i, j] = Count(i, first + j)) > 0 ? [$"{i + 1} {j + 1} {m[i, j]}"] : []);
        }

        return isSparse ? Coordinates($"{Rows} {end - first} {lines.Count}|{string.Join('|', lines)}") : Matrix(m);
    })];

    /// <summary>The relative error of two files of factors, from the entries themselves.</summary>
    protected double ErrorOf(string w = "w", string h = "h")
    {
        (double[,] left, double[,] right, double errors, double squares) = (WrittenMatrix(w), WrittenMatrix(h), 0, 0);
        Assert.That((left.GetLength(0), right.GetLength(1)), Is.EqualTo((Rows, Columns)));
        for (int k = 0; k < Rows * Columns; k++)
        {
            (int j, int i) = Math.DivRem(k, Rows);
            errors += Math.Pow(Count(i, j) - Enumerable.Range(0, left.GetLength(1)).Sum(c => left[i, c] * right[c, j]), 2);
            squares += Count(i, j) * Count(i, j);
        }

        return Math.Sqrt(errors / squares);
    }
}
