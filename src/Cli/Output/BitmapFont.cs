namespace Hpc.Cli;

/// <summary>Capital letters of 5×7 dots, for captions. Any other character is drawn as a question mark.</summary>
internal static class BitmapFont
{
    /// <summary>The dots from one line of text to the next.</summary>
    public const int LineHeight = Height + 2;

    private const int Height = 7, Advance = 6, GlyphsInBlock = 16;
    private const string Characters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ .,:-+_/()?";

    private static readonly string[] Blocks =
    [
        """
        .###. ..#.. .###. ####. #..#. ##### .###. ##### .###. .###. .###. ####. .#### ####. ##### #####
        #...# .##.. #...# ....# #..#. #.... #.... ....# #...# #...# #...# #...# #.... #...# #.... #....
        #..## #.#.. ....# ....# #..#. ####. #.... ...#. #...# #...# #...# #...# #.... #...# #.... #....
        #.#.# ..#.. ..##. .###. ##### ....# ####. ..#.. .###. .#### ##### ####. #.... #...# ####. ####.
        ##..# ..#.. .#... ....# ...#. ....# #...# ..#.. #...# ....# #...# #...# #.... #...# #.... #....
        #...# ..#.. #.... ....# ...#. #...# #...# ..#.. #...# ....# #...# #...# #.... #...# #.... #....
        .###. ##### ##### ####. ...#. .###. .###. ..#.. .###. .###. #...# ####. .#### ####. ##### #....
        """,
        """
        .#### #...# .###. ....# #...# #.... #...# #...# .###. ####. .###. ####. .#### ##### #...# #...#
        #.... #...# ..#.. ....# #..#. #.... ##.## ##..# #...# #...# #...# #...# #.... ..#.. #...# #...#
        #.... #...# ..#.. ....# #.#.. #.... #.#.# ##..# #...# #...# #...# #...# #.... ..#.. #...# #...#
        #..## ##### ..#.. ....# ##... #.... #.#.# #.#.# #...# ####. #...# ####. .###. ..#.. #...# #...#
        #...# #...# ..#.. ....# #.#.. #.... #...# #..## #...# #.... #.#.# #..#. ....# ..#.. #...# .#.#.
        #...# #...# ..#.. #...# #..#. #.... #...# #..## #...# #.... #..#. #...# ....# ..#.. #...# .#.#.
        .###. #...# .###. .###. #...# ##### #...# #...# .###. #.... .##.# #...# ####. ..#.. .###. ..#..
        """,
        """
        #...# #...# #...# ##### ..... ..... ..... ..... ..... ..... ..... ....# ...#. .#... .###.
        #...# #...# #...# ....# ..... ..... ..... ..... ..... ..#.. ..... ....# ..#.. ..#.. #...#
        #...# .#.#. .#.#. ...#. ..... ..... ..... ..#.. ..... ..#.. ..... ...#. .#... ...#. ....#
        #.#.# ..#.. ..#.. ..#.. ..... ..... ..... ..... .###. ##### ..... ..#.. .#... ...#. ..##.
        #.#.# .#.#. ..#.. .#... ..... ..... ..... ..... ..... ..#.. ..... .#... .#... ...#. ..#..
        ##.## #...# ..#.. #.... ..... ..... ..#.. ..#.. ..... ..#.. ..... #.... ..#.. ..#.. .....
        #...# #...# ..#.. ##### ..... ..#.. .#... ..... ..... ..... ##### #.... ...#. .#... ..#..
        """,
    ];

    /// <summary>Draws black lines of text on a canvas that is indexed by x and then y, as far as they fit.</summary>
    /// <param name="canvas">The pixels.</param>
    /// <param name="lines">The text.</param>
    /// <param name="dot">The side of a dot, in pixels.</param>
    public static void Draw(MatrixView<byte> canvas, string[] lines, int dot)
    {
        for (int line = 0; line < lines.Length; line++)
        {
            for (int k = 0; k < Math.Min(lines[line].Length, (canvas.Rows / dot - 1) / Advance); k++)
            {
                int left = (k * Advance + 1) * dot, top = (line * LineHeight + 1) * dot;
                Draw(canvas.Slice(left, top, Advance * dot, Height * dot), lines[line][k], dot);
            }
        }
    }

    private static void Draw(MatrixView<byte> cell, char character, int dot)
    {
        int index = Characters.IndexOf(char.ToUpperInvariant(character), StringComparison.Ordinal);
        (int block, int place) = Math.DivRem(index < 0 ? Characters.Length - 1 : index, GlyphsInBlock);
        string[] rows = Blocks[block].Split('\n');
        for (int y = 0; y < Height; y++)
        {
            for (int x = 0; x < Advance - 1; x++)
            {
                if (rows[y][place * Advance + x] == '#')
                {
                    cell.Slice(x * dot, y * dot, dot, dot).Fill(0);
                }
            }
        }
    }
}
