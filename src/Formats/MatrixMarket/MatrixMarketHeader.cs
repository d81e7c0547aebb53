using System.Text;

namespace Hpc.Formats;

/// <summary>The banner and the size line of a Matrix Market file.</summary>
internal sealed class MatrixMarketHeader
{
    /// <summary>Reads from the banner, which is the current line, to the size line.</summary>
    public MatrixMarketHeader(LineReader lines)
    {
        var banner = new Words(lines.Current);
        _ = banner.Next();
        IsVector = Choose(lines, ref banner, "matrix", "vector") == "vector";
        IsCoordinate = Choose(lines, ref banner, "coordinate", "array") == "coordinate";
        string field = Choose(lines, ref banner, "real", "double", "integer", "unsigned-integer", "pattern", "complex");
        IsPattern = field == "pattern";
        Symmetry = Choose(lines, ref banner, "general", "symmetric", "skew-symmetric", "hermitian") switch
        {
            "general" => Symmetry.General,
            "skew-symmetric" => Symmetry.Skew,
            _ => Symmetry.Symmetric,
        };
        if (field == "complex")
        {
            throw lines.Error("The matrix is complex. Save its real part or its magnitude.");
        }

        if (IsPattern && !IsCoordinate)
        {
            throw lines.Error("A pattern has no values, so its format must be coordinate, not array.");
        }

        if (!MatrixMarketLine.TryRead(lines, out MatrixMarketLine size))
        {
            throw lines.Error("The file is truncated: it ends before the size line.");
        }

        Rows = size.Whole(0, int.MaxValue, "number of rows");
        Columns = IsVector ? 1 : size.Whole(0, int.MaxValue, "number of columns");
        Count = IsCoordinate ? size.Whole(0, int.MaxValue, "number of entries") : Symmetry switch
        {
            Symmetry.General => (long)Rows * Columns,
            Symmetry.Symmetric => Rows * (Rows + 1L) / 2,
            _ => Rows * (Rows - 1L) / 2,
        };
        size.End();
        if (Symmetry != Symmetry.General && Rows != Columns)
        {
            throw lines.Error($"The banner declares a symmetry, but a {Rows}×{Columns} matrix is not square.");
        }
    }

    public bool IsVector { get; }

    public bool IsCoordinate { get; }

    public bool IsPattern { get; }

    public Symmetry Symmetry { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The number of entries that the file lists.</summary>
    public long Count { get; }

    public int[] Shape => IsVector ? [Rows] : [Rows, Columns];

    /// <summary>The number of words on the line of each entry.</summary>
    public int WordsPerEntry => (IsCoordinate ? Shape.Length : 0) + (IsPattern ? 0 : 1);

    public static bool IsBanner(ReadOnlySpan<byte> line) =>
        Ascii.EqualsIgnoreCase(new Words(line).Next().TrimStart((byte)'%'), "MatrixMarket"u8);

    /// <summary>Whether a line that is not a banner was probably meant as one.</summary>
    public static bool ResemblesBanner(ReadOnlySpan<byte> line) =>
        line.StartsWith("%%"u8) || line.IndexOf("MatrixMarket"u8) >= 0 || line.IndexOf(" matrix coordinate "u8) >= 0;

    /// <summary>The entry across the diagonal from one that holds <paramref name="value"/>.</summary>
    public T Mirror<T>(T value)
        where T : INumberBase<T> => Symmetry == Symmetry.Skew ? -value : value;

    private static string Choose(LineReader lines, ref Words banner, params string[] choices)
    {
        ReadOnlySpan<byte> word = banner.Next();
        foreach (string choice in choices)
        {
            if (Ascii.EqualsIgnoreCase(word, choice))
            {
                return choice;
            }
        }

        string expected = $"one of: {string.Join(", ", choices)}.";
        throw word.IsEmpty
            ? lines.Error($"The banner ends early. It needs {expected}")
            : lines.Error(word, quoted => $"The banner has {quoted} where it needs {expected}");
    }
}
