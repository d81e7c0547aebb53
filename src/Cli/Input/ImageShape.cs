namespace Hpc.Cli;

/// <summary>How the entries of a vector make an image.</summary>
/// <param name="Height">The rows of the image.</param>
/// <param name="Width">Its columns.</param>
/// <param name="IsByRows">Whether the pixels go row by row, or else column by column.</param>
internal sealed record ImageShape(int Height, int Width, bool IsByRows)
{
    public long Pixels => (long)Height * Width;

    /// <summary>That of an array of height × width × bands, or null for any other.</summary>
    public static ImageShape? OfCube<T>(DataArray<T> array)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        array.Shape is [int height, int width, _] && !array.IsSparseTensor ? new(height, width, IsByRows: true) : null;

    public int IndexOf(int x, int y) => IsByRows ? y * Width + x : x * Height + y;
}
