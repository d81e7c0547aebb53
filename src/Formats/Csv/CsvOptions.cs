using System.Text;

namespace Hpc.Formats;

/// <summary>Settles what a CSV file leaves open. Whatever is null is found from the file.</summary>
public sealed record CsvOptions
{
    /// <summary>A comma, semicolon, tab or other ASCII punctuation, or a space for any run of blanks.</summary>
    /// <exception cref="ArgumentException">
    /// The character can be part of a number, or is not ASCII punctuation.
    /// </exception>
    public char? Separator
    {
        get;
        init => field = value is not { } separator || Separators.IsAllowed(separator)
            ? value
            : throw new ArgumentException(
                "The separator must be a blank, or punctuation such as ';'.", nameof(Separator));
    }

    /// <summary>A point or a comma. The other one may then group thousands.</summary>
    /// <exception cref="ArgumentException">The character is neither.</exception>
    public char? DecimalMark
    {
        get;
        init => field = value is null or '.' or ','
            ? value
            : throw new ArgumentException("The decimal mark must be '.' or ','.", nameof(DecimalMark));
    }

    /// <summary>Whether the first row of the table names its columns, even if the names are numbers.</summary>
    public bool? HasHeader { get; init; }

    /// <summary>Whether the first column of the table names its rows, even if the names are numbers.</summary>
    public bool? HasLabelColumn { get; init; }

    /// <summary>
    /// Whether a row of bare separators, or a named column with no values, holds missing values. If not, it is left
    /// out. If this is null, it is left out with a warning.
    /// </summary>
    public bool? EmptyIsMissing { get; init; }

    /// <summary>The code page of a file that is not Unicode. The default is Windows-1252.</summary>
    public Encoding? LegacyEncoding { get; init; }
}
