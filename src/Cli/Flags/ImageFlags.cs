namespace Hpc.Cli;

/// <summary>The flags that say how the rows or the columns of the data make images.</summary>
internal sealed class ImageFlags(string help)
{
    private readonly Option<(int Height, int Width)?> _shape = Flag.Create(
        "--image-shape", "HxW", help, "a height and a width such as 19x19",
        (string text, out (int, int)? value) => (value = Parse(text)) is not null);

    private readonly Option<bool> _byRows = Flag.Switch("--image-by-rows", "Pixels are flattened row by row");

    public Option[] All => [_shape, _byRows];

    /// <summary>The shape that the flags give, or else that of a cube.</summary>
    public ImageShape? Shape(ParseResult line, Option folder, ImageShape? cube)
    {
        line.Exclude("a cube, which has a shape of its own", cube is null ? [] : All);
        line.Require(_byRows, _shape, "which gives the size of the images");
        line.Require(_shape, folder, "the folder for the picture");
        return line.GetValue(_shape) is (int height, int width) ? new(height, width, line.GetValue(_byRows)) : cube;
    }

    /// <summary>The refusal of a shape, given the sizes that it could have matched.</summary>
    public static BadInputException Mismatch(ImageShape shape, string sizes) =>
        new($"--image-shape {shape.Height}x{shape.Width} has {shape.Pixels} pixels, but {sizes}.");

    private static (int, int)? Parse(string text) =>
        text.Split('x', 'X', '×', ',') is [string first, string second]
        && int.TryParse(first, out int height) && int.TryParse(second, out int width) && height > 0 && width > 0
            ? (height, width)
            : null;
}
