namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>One thread's buffers for <see cref="DenseData{T}"/>. Their size is bounded, whatever the data's.</summary>
internal sealed class TileWorkspace<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The columns in a piece of a Khatri-Rao product: long enough for an efficient product, short enough for the
    /// cache.
    /// </summary>
    public const int Piece = 512;

    /// <summary>
    /// The sides of a tile of errors or ratios. Two of them, and the data, stay in the level-two cache.
    /// </summary>
    public const int TileRows = 3 * RatioTile<T>.RowUnit, TileColumns = 128;

    public TileWorkspace(int paddedRank, ReadOnlySpan<int> shape, Divergence loss)
    {
        int piece = shape.Length > 2 ? Piece : 0, longest = shape.Length > 2 ? Piece : Math.Max(shape[0], shape[1]);
        int length = Math.Min(longest, Piece);
        Contracted = new(paddedRank, piece);
        Partial = new(paddedRank, piece);
        Folded = new(paddedRank, 1);
        (Values, Weights, Indices) = (new T[length], new T[length], new int[length]);
        AllIndices = [.. Enumerable.Range(0, length)];
        Tiles = new(TileRows * Math.Min(longest, TileColumns), loss == Divergence.ItakuraSaito ? 2 : 1, clear: false);
    }

    /// <summary>A piece of the Khatri-Rao product for the first step of an MTTKRP.</summary>
    public Matrix<T> Contracted { get; }

    /// <summary>A column of the Khatri-Rao product for the second step.</summary>
    public Matrix<T> Folded { get; }

    /// <summary>The result of the first step.</summary>
    public Matrix<T> Partial { get; }

    /// <summary>The entries of a piece of a row that are present.</summary>
    public T[] Values { get; }

    public T[] Weights { get; }

    public int[] Indices { get; }

    /// <summary>The indices when every entry is present.</summary>
    public int[] AllIndices { get; }

    private Matrix<T> Tiles { get; }

    /// <summary>A tile of errors or numerator terms. The second holds the denominator terms of Itakura-Saito.</summary>
    public MatrixView<T> Tile(int rows, int columns, bool isSecond = false) =>
        new(Tiles.Column(isSecond ? Tiles.Columns - 1 : 0), rows, columns, TileRows);
}
