namespace Hpc.Cli;

/// <summary>A matrix to factorise and any weights, in the storage that the solver should have them in.</summary>
internal sealed class NmfData<T> : INmfData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DataArray<T>? _weights;
    private readonly SparseMatrix<T>? _sparse, _sparseWeights;

    public NmfData(InputFiles files, DataArray<T> m, string path, string? weightsPath, NmfOptions options)
    {
        Cube = ImageShape.OfCube(m);
        M = files.AsPixels(m, path);
        _weights = weightsPath is null ? null : files.AsPixels(files.Read<T>(weightsPath, "weights"), weightsPath);
        if (_weights is null)
        {
            _sparse = KeepSparse(M, options, path);
            return;
        }

        if ((_weights.Size(0), _weights.Size(1)) != (Rows, Columns))
        {
            throw new BadInputException(
                $"{weightsPath}: The weights are {_weights.Size(0)}×{_weights.Size(1)}, " +
                $"but M is {Rows}×{Columns}. Give one for each entry.");
        }

        files.SharedLabels(("rows of M", M.RowLabels), ("rows of the weights", _weights.RowLabels));
        files.SharedLabels(("columns of M", M.ColumnLabels), ("columns of the weights", _weights.ColumnLabels));

        // Only entries that are listed, and have a weight, count.
        bool isListed = options.Unlisted == Unlisted.Missing && SparseStorage.IsKept(M, options, path);
        SparseMatrix<T>? pattern = (isListed ? M : _weights).ByColumns();
        (_sparse, _sparseWeights) = pattern is null ? default : (At(pattern, M), At(pattern, _weights));
    }

    public int Rows => M.Size(0);

    public int Columns => M.Size(1);

    public IReadOnlyList<string>? RowLabels => M.RowLabels;

    public IReadOnlyList<string>? ColumnLabels => M.ColumnLabels;

    public ImageShape? Cube { get; }

    public bool IsTransposed => false;

    public (int First, int Count) Own => (0, Columns);

    private DataArray<T> M { get; }

    /// <summary>The sparse form of M, or null if it must be solved as dense.</summary>
    public static SparseMatrix<T>? KeepSparse(DataArray<T> m, NmfOptions options, string path) =>
        SparseStorage.IsKept(m, options, path) ? m.AsSparse() : null;

    public FactorizationResult Solve(NmfSolver<T> solver, Matrix<T> w, Matrix<T> h, CancellationToken cancellation) =>
        (_sparse, _weights) switch
        {
            (null, null) => solver.Solve(M.AsMatrix(), w, h, cancellation),
            (null, _) => solver.SolveWeighted(M.AsMatrix(), _weights.AsMatrix(), w, h, cancellation),
            (_, null) => solver.Solve(_sparse, w, h, cancellation),
            _ => solver.SolveWeighted(_sparse, _sparseWeights!, w, h, cancellation),
        };

    public RankChoice ChooseRank(IEnumerable<int> ranks, NmfOptions options, CancellationToken cancellation) =>
        (_sparse, _weights) switch
        {
            (null, null) => Nmf.ChooseRank(M.AsMatrix(), ranks, options, cancellation),
            (null, _) => Nmf.ChooseRankWeighted(M.AsMatrix(), _weights.AsMatrix(), ranks, options, cancellation),
            (_, null) => Nmf.ChooseRank(_sparse, ranks, options, cancellation),
            _ => Nmf.ChooseRankWeighted(_sparse, _sparseWeights!, ranks, options, cancellation),
        };

    /// <summary>The entries of an array at the places that a matrix of compressed columns stores.</summary>
    private static SparseMatrix<T> At(SparseMatrix<T> pattern, DataArray<T> array)
    {
        SparseMatrix<T>? sparse = array.ByColumns();
        if (sparse == pattern)
        {
            return pattern;
        }

        ReadOnlyMatrixView<T> dense = sparse is null ? array.AsMatrix() : default;
        var values = new T[pattern.Values.Length];
        for (int j = 0; j < pattern.Columns; j++)
        {
            ReadOnlySpan<int> rows = sparse is null ? default : sparse.Indices[sparse.Starts[j]..sparse.Starts[j + 1]];
            for (int k = pattern.Starts[j]; k < pattern.Starts[j + 1]; k++)
            {
                int row = pattern.Indices[k];
                values[k] = sparse is null ? dense[row, j]
                    : rows.BinarySearch(row) is >= 0 and var found ? sparse.Values[sparse.Starts[j] + found]
                    : T.Zero;
            }
        }

        return SparseMatrix.FromCompressedColumns(
            pattern.Rows, pattern.Columns, [.. pattern.Starts], [.. pattern.Indices], values);
    }
}
