using StbImageWriteSharp;

namespace Hpc.Cli;

/// <summary>Draws each column of a matrix as a grey image, from black at zero to white at its largest entry.</summary>
internal sealed class Montage(int height, int width, bool isByRows)
{
    public const string FileName = "components.png";

    // Small images are enlarged by a whole factor to about this size, at which parts of a face can be made out.
    private const int TileSize = 120;

    // Grey lines show where one mostly black tile ends and the next starts.
    private const int Border = 2;
    private const byte BorderShade = 128;

    public void Write<T>(Stream stream, Matrix<T> images)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int zoom = Math.Max(1, TileSize / Math.Max(height, width));
        (int stepX, int stepY) = (width * zoom + Border, height * zoom + Border);
        int across = (int)Math.Ceiling(Math.Sqrt(images.Columns)), down = (images.Columns + across - 1) / across;
        (long totalX, long totalY) = ((long)across * stepX + Border, (long)down * stepY + Border);
        byte[] pixels = totalX * totalY <= Array.MaxLength
            ? new byte[totalX * totalY]
            : throw new BadInputException(
                $"{FileName} would have {totalX}×{totalY} pixels, which is too many. Drop --image-shape.");
        Array.Fill(pixels, BorderShade);
        for (int k = 0; k < images.Columns; k++)
        {
            byte[] shades = Shades<T>(images.Column(k));
            long corner = (k / across * stepY + Border) * totalX + k % across * stepX + Border;
            for (int y = 0; y < height * zoom; y++)
            {
                for (int x = 0; x < width * zoom; x++)
                {
                    pixels[corner + y * totalX + x] =
                        shades[isByRows ? y / zoom * width + x / zoom : x / zoom * height + y / zoom];
                }
            }
        }

        new ImageWriter().WritePng(pixels, (int)totalX, (int)totalY, ColorComponents.Grey, stream);
    }

    private static byte[] Shades<T>(ReadOnlySpan<T> image)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] values = Array.ConvertAll(image.ToArray(), double.CreateTruncating);
        double largest = values.Max();
        return Array.ConvertAll(
            values, value => largest > 0 ? (byte)Math.Round(value / largest * byte.MaxValue) : (byte)0);
    }
}
