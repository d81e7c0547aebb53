namespace Hpc.Cli;

/// <summary>The matrix of an NMF, however it is held.</summary>
internal interface INmfData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    int Rows { get; }

    int Columns { get; }

    IReadOnlyList<string>? RowLabels { get; }

    IReadOnlyList<string>? ColumnLabels { get; }

    /// <summary>The shape of the image, if the columns are the pixels of a cube.</summary>
    ImageShape? Cube => null;

    /// <summary>Whether the solver is given the transpose, so that W and H change places.</summary>
    bool IsTransposed { get; }

    /// <summary>The columns that this process holds, of the matrix that the solver is given.</summary>
    (int First, int Count) Own { get; }

    FactorizationResult Solve(NmfSolver<T> solver, Matrix<T> w, Matrix<T> h, CancellationToken cancellation);
}
