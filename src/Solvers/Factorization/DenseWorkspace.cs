namespace Hpc.Solvers;

/// <summary>One thread's buffers for <see cref="DenseData{T}"/>. Their size is bounded, whatever the data's.</summary>
internal sealed class DenseWorkspace<T>(int rank, int paddedRank, int[] shape, bool allowMissing)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The columns in a piece of a Khatri-Rao product: long enough for an efficient product, short enough for the
    /// cache.
    /// </summary>
    public const int Piece = 512;

    /// <summary>The side of a tile of errors, which stays in the level-two cache.</summary>
    public const int Tile = 144;

    /// <summary>A piece of the product that the data is contracted with.</summary>
    public Matrix<T> Contracted { get; } = new(paddedRank, shape.Length > 2 ? Piece : 0);

    /// <summary>A piece of the product that the result is then folded with.</summary>
    public Matrix<T> Folded { get; } = new(paddedRank, shape.Length > 2 ? 1 : 0);

    /// <summary>The data contracted on one side only.</summary>
    public Matrix<T> Partial { get; } = new(paddedRank, shape.Length > 2 ? Piece : 0);

    /// <summary>A tile, for either order of the data.</summary>
    public T[] Errors { get; } =
        new T[shape.Length > 2 ? Tile * Tile : Math.Min(shape[0], Tile) * Math.Min(shape[1], Tile)];

    /// <summary>The Khatri-Rao columns of the entries that are present, each with its value below it.</summary>
    public Matrix<T> Present { get; } =
        new(rank + 1, allowMissing ? Math.Min(Piece, shape.Length > 2 ? Piece : shape.Max()) : 0);

    public Matrix<T> Normal { get; } = new(rank + 1, allowMissing ? rank + 1 : 0);

    /// <summary>Room for the partial sums of a pass, which are added in order.</summary>
    public double[] Sums { get; } = new double[32];
}
