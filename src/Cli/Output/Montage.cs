using StbImageWriteSharp;

namespace Hpc.Cli;

/// <summary>Draws each column of a matrix as a grey image, from black at zero to white at its largest entry.</summary>
internal sealed class Montage
{
    // Small images are enlarged by a whole factor to about these sizes. Parts of a face can be made out at the first,
    // and single pixels of a scene at the second. Many maps take half of that, or the picture could not be opened.
    private const int ComponentSize = 120, MapSize = 400, MostLargeMaps = 36;

    // Grey lines show where one mostly black tile ends and the next starts.
    private const int Border = 2;
    private const byte BorderShade = 128;

    // A caption has a line for the name and one for the scale, in letters of this many pixels to a dot.
    private const int CaptionLines = 2, Dot = 2;

    private readonly ImageShape _shape;
    private readonly double[][] _images;
    private readonly string[]? _names;
    private readonly int _zoom;

    private Montage(string fileName, ImageShape shape, double[][] images, string[]? names, int tileSize)
    {
        FileName = fileName;
        _shape = shape;
        _images = images;
        _names = names;
        _zoom = Math.Max(1, tileSize / Math.Max(shape.Height, shape.Width));
    }

    public string FileName { get; }

    private int CaptionHeight => _names is null ? 0 : (CaptionLines * BitmapFont.LineHeight + 1) * Dot;

    /// <summary>The columns of W.</summary>
    public static Montage OfComponents<T>(ImageShape shape, Matrix<T> w)
        where T : unmanaged, IFloatingPointIeee754<T> =>
            new("components.png", shape, Columns<T>(w), null, ComponentSize);

    /// <summary>The rows of a matrix of abundances, each under its number, any name, and its scale.</summary>
    public static Montage OfAbundances<T>(ImageShape shape, Matrix<T> abundances, IReadOnlyList<string>? names)
        where T : unmanaged, IFloatingPointIeee754<T> => new(
            "abundances.png",
            shape,
            Columns<T>(abundances.Transpose()),
            [.. Enumerable.Range(0, abundances.Rows).Select(k =>
                names is null ? Labels.Component(k) : $"{k}: {names[k]}")],
            abundances.Rows <= MostLargeMaps ? MapSize : MapSize / 2);

    public void Write(Stream stream)
    {
        int stepX = Math.Max(_shape.Width * _zoom, _names is null ? 0 : MapSize / 2) + Border;
        int stepY = _shape.Height * _zoom + CaptionHeight + Border;
        int across = (int)Math.Ceiling(Math.Sqrt(_images.Length)), down = (_images.Length + across - 1) / across;
        (long totalX, long totalY) = ((long)across * stepX + Border, (long)down * stepY + Border);
        byte[] pixels = totalX * totalY <= Array.MaxLength
            ? new byte[totalX * totalY]
            : throw new BadInputException(
                $"{FileName} would have {totalX}×{totalY} pixels, which is too many. Drop --image-shape.");
        Array.Fill(pixels, BorderShade);
        var canvas = new MatrixView<byte>(pixels, (int)totalX, (int)totalY);
        for (int k = 0; k < _images.Length; k++)
        {
            (int row, int column) = Math.DivRem(k, across);
            Draw(k, canvas.Slice(column * stepX + Border, row * stepY + Border, stepX - Border, stepY - Border));
        }

        new ImageWriter().WritePng(pixels, (int)totalX, (int)totalY, ColorComponents.Grey, stream);
    }

    private static double[][] Columns<T>(ReadOnlyMatrixView<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var copy = new Matrix<T>(matrix);
        return [.. Enumerable.Range(0, copy.Columns)
            .Select(j => Array.ConvertAll(copy.Column(j).ToArray(), double.CreateTruncating))];
    }

    /// <summary>Draws one image on a tile that is indexed by x and then y. Negative entries lower the black.</summary>
    private void Draw(int index, MatrixView<byte> tile)
    {
        double[] image = _images[index];
        (double black, double white) = (Math.Min(image.Min(), 0), Math.Max(image.Max(), 0));
        if (_names is not null)
        {
            MatrixView<byte> caption = tile.Slice(0, 0, tile.Rows, CaptionHeight);
            caption.Fill(byte.MaxValue);
            BitmapFont.Draw(caption, [_names[index], $"{black:g3} to {white:g3}"], Dot);
        }

        for (int y = 0; y < _shape.Height * _zoom; y++)
        {
            for (int x = 0; x < _shape.Width * _zoom; x++)
            {
                double share = (image[_shape.IndexOf(x / _zoom, y / _zoom)] - black) / (white - black);
                tile[x, CaptionHeight + y] = share > 0 ? (byte)Math.Round(share * byte.MaxValue) : (byte)0;
            }
        }
    }
}
