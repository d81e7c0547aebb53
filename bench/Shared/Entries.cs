namespace Hpc.Bench;

/// <summary>Collects the entries of a sparse matrix.</summary>
internal sealed class Entries(int rows, int columns)
{
    private readonly List<int> _rows = [], _columns = [];
    private readonly List<double> _values = [];

    public static SparseMatrix<double> Diagonal(int n, Func<int, double> entry) =>
        SparseMatrix.FromEntries<double>(
            n, n, [.. Enumerable.Range(0, n)], [.. Enumerable.Range(0, n)], [.. Enumerable.Range(0, n).Select(entry)]);

    /// <summary>The second differences on a grid of any dimension whose boundary is held at zero.</summary>
    public static SparseMatrix<double> Laplacian(int side, int dimensions)
    {
        int n = (int)Math.Pow(side, dimensions);
        var entries = new Entries(n, n);
        for (int i = 0; i < n; i++)
        {
            entries.Add(i, i, 2 * dimensions);
            for (int stride = 1; stride < n; stride *= side)
            {
                if (i / stride % side > 0)
                {
                    entries.Add(i, i - stride, -1);
                    entries.Add(i - stride, i, -1);
                }
            }
        }

        return entries.ToMatrix();
    }

    public void Add(int row, int column, double value)
    {
        _rows.Add(row);
        _columns.Add(column);
        _values.Add(value);
    }

    public SparseMatrix<double> ToMatrix() =>
        SparseMatrix.FromEntries<double>(rows, columns, [.. _rows], [.. _columns], [.. _values]);
}
