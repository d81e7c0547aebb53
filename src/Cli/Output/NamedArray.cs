namespace Hpc.Cli;

/// <summary>A vector or matrix of an answer, with the name of its file less the extension.</summary>
internal sealed record NamedArray<T>(string Name, Matrix<T> Values, bool IsVector = false)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public NamedArray(string name, T[] vector)
        : this(name, new Matrix<T>(new ReadOnlyMatrixView<T>(vector, vector.Length, 1)), IsVector: true)
    {
    }

    public IReadOnlyList<string>? RowLabels { get; init; }

    public IReadOnlyList<string>? ColumnLabels { get; init; }

    public void Write(Stream stream, OutputFormat format)
    {
        if (format == OutputFormat.Csv)
        {
            // Beside labels, a spreadsheet's user expects a heading. Bare numbers stay bare, for other programs.
            Csv.Write<T>(
                stream, Values, RowLabels, ColumnLabels ?? (IsVector && RowLabels is not null ? [Name] : null));
        }
        else if (IsVector)
        {
            Npy.Write<T>(stream, Values.Column(0));
        }
        else
        {
            Npy.Write<T>(stream, Values);
        }
    }
}
