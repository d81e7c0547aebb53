using System.Globalization;
using System.Text;
using nietras.SeparatedValues;

namespace Hpc.Formats;

/// <summary>Writes CSV files, which <see cref="DataFile"/> reads back to the same values and labels.</summary>
public static partial class Csv
{
    // The longest double has 24 characters.
    private const int MaxNumberLength = 32;

    // Labels may repeat, so the header is an ordinary row. All are quoted, which Sep's own escaping would not do.
    private static readonly SepWriterOptions Layout = new(new Sep(',')) { WriteHeader = false, Escape = false };

    /// <summary>Writes a matrix. The file is replaced whole or not at all.</summary>
    /// <param name="path">The file.</param>
    /// <param name="matrix">The numbers. A vector is a matrix of one column.</param>
    /// <param name="rowLabels">A name for each row, or null for no label column.</param>
    /// <param name="columnLabels">A name for each column, or null for no header.</param>
    /// <exception cref="ArgumentException">The number of labels is wrong.</exception>
    public static void Write<T>(
        string path,
        ReadOnlyMatrixView<T> matrix,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = new AtomicFile(path);
        Write(file.Stream, matrix, rowLabels, columnLabels);
        file.Commit();
    }

    /// <summary>Writes a vector as one column. The file is replaced whole or not at all.</summary>
    /// <param name="path">The file.</param>
    /// <param name="vector">The numbers.</param>
    /// <param name="rowLabels">A name for each entry, or null for no label column.</param>
    /// <exception cref="ArgumentException">The number of labels is wrong.</exception>
    [OverloadResolutionPriority(-1)]
    public static void Write<T>(string path, ReadOnlySpan<T> vector, IReadOnlyList<string>? rowLabels = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Write(path, new ReadOnlyMatrixView<T>(vector, vector.Length, 1), rowLabels);

    /// <summary>Writes a matrix, and leaves the stream open.</summary>
    /// <param name="stream">Where the text goes, as UTF-8.</param>
    /// <param name="matrix">The numbers. A vector is a matrix of one column.</param>
    /// <param name="rowLabels">A name for each row, or null for no label column.</param>
    /// <param name="columnLabels">A name for each column, or null for no header.</param>
    /// <exception cref="ArgumentException">The number of labels is wrong.</exception>
    public static void Write<T>(
        Stream stream,
        ReadOnlyMatrixView<T> matrix,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(stream);
        Require.Given(matrix);
        RequireCount(rowLabels, matrix.Rows);
        RequireCount(columnLabels, matrix.Columns);

        // Excel needs the byte-order mark to see UTF-8. NumPy trips over it, so plain ASCII goes without.
        bool needsMark = (rowLabels ?? []).Concat(columnLabels ?? []).Any(label => !Ascii.IsValid(label));
        using var text = new StreamWriter(stream, new UTF8Encoding(needsMark), leaveOpen: true) { NewLine = "\n" };
        using SepWriter writer = Layout.To(text, leaveOpen: true);
        int first = rowLabels is null ? 0 : 1;
        if (columnLabels is not null)
        {
            using SepWriter.Row header = writer.NewRow();
            if (rowLabels is not null)
            {
                header[0].Set("\"\"");
            }

            for (int j = 0; j < matrix.Columns; j++)
            {
                header[first + j].Set(Quote(columnLabels[j], isCorner: first + j == 0));
            }
        }

        for (int i = 0; i < matrix.Rows; i++)
        {
            using SepWriter.Row row = writer.NewRow();
            if (rowLabels is not null)
            {
                row[0].Set(Quote(rowLabels[i], isCorner: i == 0 && columnLabels is null));
            }

            for (int j = 0; j < matrix.Columns; j++)
            {
                WriteNumber(row[first + j], matrix[i, j]);
            }
        }
    }

    private static void RequireCount(
        IReadOnlyList<string>? labels, int count, [CallerArgumentExpression(nameof(labels))] string name = "")
    {
        if (labels is not null && (labels.Count != count || labels.Contains(null)))
        {
            throw new ArgumentException(
                $"{name} has {labels.Count} entries, but must have {count}, none of them null.", name);
        }
    }

    private static string Quote(string label, bool isCorner) =>
        $"\"{LabelText.Guard(label, isCorner).Replace("\"", "\"\"")}\"";

    /// <summary>Writes the shortest digits that read back exactly, with a point so that "1,5" never arises.</summary>
    private static void WriteNumber<T>(SepWriter.Col cell, T value)
        where T : IFloatingPointIeee754<T>
    {
        Span<char> digits = stackalloc char[MaxNumberLength];
        value.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
        ReadOnlySpan<char> point = T.IsFinite(value) && !digits[..length].ContainsAny('.', 'E') ? ".0" : "";
        point.CopyTo(digits[length..]);
        cell.Set(digits[..(length + point.Length)]);
    }
}
