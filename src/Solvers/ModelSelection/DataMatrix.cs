namespace Hpc.Solvers.ModelSelection;

/// <summary>A dense or sparse matrix with any weights, whose submatrices can be selected and factorised.</summary>
internal abstract class DataMatrix<T>(int rows, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Rows => rows;

    public int Columns => columns;

    /// <summary>Whether the entries that <see cref="Entries"/> leaves out are zeros, or else missing.</summary>
    public abstract bool HasUnlistedZeros { get; }

    /// <summary>The entries that are stored, are not missing, and have a weight.</summary>
    public IEnumerable<(int Row, int Column, double Value, double Weight)> Entries() =>
        SearchBudget.Polled(Stored()).Where(entry => entry.Weight > 0 && !double.IsNaN(entry.Value));

    /// <summary>A copy of some rows and columns, each in rising order.</summary>
    public abstract DataMatrix<T> Select(int[] rows, int[] columns);

    /// <summary>Solves from the factors given, and leaves the answer in them.</summary>
    public NmfSolution<T> Solve(Matrix<T> w, Matrix<T> h, NmfOptions options, CancellationToken cancellation) =>
        new(w, h, Solve(new NmfSolver<T>(rows, columns, w.Columns, options), w, h, cancellation));

    protected abstract IEnumerable<(int Row, int Column, double Value, double Weight)> Stored();

    protected abstract FactorizationResult Solve(
        NmfSolver<T> solver, Matrix<T> w, Matrix<T> h, CancellationToken cancellation);
}

internal sealed class DenseDataMatrix<T>(Matrix<T> m, Matrix<T>? weights) : DataMatrix<T>(m.Rows, m.Columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool HasUnlistedZeros => false;

    [MethodImpl(Compile.Hot)]
    public static Matrix<T> Select(Matrix<T> matrix, int[] rows, int[] columns)
    {
        var part = new Matrix<T>(rows.Length, columns.Length);
        for (int j = 0; j < columns.Length; j++)
        {
            Deadline.Poll(j, rows.Length);
            Span<T> from = matrix.Column(columns[j]), to = part.Column(j);
            for (int i = 0; i < rows.Length; i++)
            {
                to[i] = from[rows[i]];
            }
        }

        return part;
    }

    public override DataMatrix<T> Select(int[] rows, int[] columns) =>
        new DenseDataMatrix<T>(Select(m, rows, columns), weights is null ? null : Select(weights, rows, columns));

    protected override IEnumerable<(int Row, int Column, double Value, double Weight)> Stored()
    {
        for (int j = 0; j < m.Columns; j++)
        {
            for (int i = 0; i < m.Rows; i++)
            {
                yield return (i, j, m[i, j].ToDouble(), weights is null ? 1 : weights[i, j].ToDouble());
            }
        }
    }

    protected override FactorizationResult Solve(
        NmfSolver<T> solver, Matrix<T> w, Matrix<T> h, CancellationToken cancellation) =>
        weights is null ? solver.Solve(m, w, h, cancellation) : solver.SolveWeighted(m, weights, w, h, cancellation);
}

internal sealed class SparseDataMatrix<T>(SparseMatrix<T> m, SparseMatrix<T>? weights, Unlisted unlisted)
    : DataMatrix<T>(m.Rows, m.Columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool HasUnlistedZeros => weights is null && unlisted == Unlisted.Zero;

    public override DataMatrix<T> Select(int[] rows, int[] columns) => new SparseDataMatrix<T>(
        Select(m, rows, columns), weights is null ? null : Select(weights, rows, columns), unlisted);

    protected override IEnumerable<(int Row, int Column, double Value, double Weight)> Stored() =>
        m.Entries().Select((entry, k) =>
            (entry.Row, entry.Column, entry.Value.ToDouble(), weights is null ? 1 : weights.Values[k].ToDouble()));

    protected override FactorizationResult Solve(
        NmfSolver<T> solver, Matrix<T> w, Matrix<T> h, CancellationToken cancellation) =>
        weights is null ? solver.Solve(m, w, h, cancellation) : solver.SolveWeighted(m, weights, w, h, cancellation);

    [MethodImpl(Compile.Hot)]
    private static SparseMatrix<T> Select(SparseMatrix<T> matrix, int[] rows, int[] columns)
    {
        if (matrix.IsRowMajor)
        {
            return Select(matrix.Transpose(), columns, rows).Transpose();
        }

        int[] newIndex = new int[matrix.Rows], starts = new int[columns.Length + 1];
        Array.Fill(newIndex, -1);
        for (int i = 0; i < rows.Length; i++)
        {
            newIndex[rows[i]] = i;
        }

        for (int j = 0; j < columns.Length; j++)
        {
            starts[j + 1] = starts[j];
            foreach (int row in matrix.IndicesOf(columns[j]))
            {
                starts[j + 1] += newIndex[row] >= 0 ? 1 : 0;
            }
        }

        (int[] indices, var values) = (new int[starts[^1]], new T[starts[^1]]);
        for (int j = 0, kept = 0; j < columns.Length; j++)
        {
            for (int k = matrix.Starts[columns[j]]; kept < starts[j + 1]; k++)
            {
                (indices[kept], values[kept]) = (newIndex[matrix.Indices[k]], matrix.Values[k]);
                kept += indices[kept] >= 0 ? 1 : 0;
            }
        }

        return new(rows.Length, columns.Length, false, starts, indices, values);
    }
}
