namespace Hpc.Cli;

/// <summary>Reads a command's files, and remembers which of the solver's parameters each one feeds.</summary>
internal sealed class InputFiles(CsvOptions csv)
{
    private readonly OrderedDictionary<string, (string Source, string Symbol)> _parameters = [];
    private readonly Dictionary<string, (IReadOnlyList<string>? Rows, IReadOnlyList<string>? Columns)> _labels = [];

    /// <summary>How each table was understood, and what was left out of it.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The guesses that may be wrong.</summary>
    public List<string> Warnings { get; } = [];

    public static TContent Open<TContent>(string path, Func<string, TContent> read)
    {
        try
        {
            return path.Length > 0 ? read(path) : throw new BadInputException("A file name is empty.");
        }
        catch (Exception failure) when (failure is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new BadInputException($"{path}: There is no such file.");
        }
        catch (InvalidDataException refusal)
        {
            throw new BadInputException(CsvFlags.Reword(refusal.Message));
        }
        catch (UnauthorizedAccessException)
        {
            throw new BadInputException($"{path}: Permission to read the file is denied.");
        }
        catch (OutOfMemoryException shortage) when (shortage is not InsufficientMemoryException)
        {
            throw new BadInputException($"{path}: The data does not fit in memory.");
        }
    }

    /// <summary>Reads a matrix or tensor, in which lines such as 1,5 are two columns.</summary>
    /// <param name="path">The file.</param>
    /// <param name="symbol">What the help calls the array, and the solver the same in lower case.</param>
    public DataArray<T> Read<T>(string path, string? symbol = null)
        where T : unmanaged, IFloatingPointIeee754<T> => Read<T>(path, symbol, hasDecimalCommas: _ => false);

    /// <summary>
    /// Reads a vector. Several lines such as 1,5 are one column, and the length settles a single one.
    /// </summary>
    /// <param name="path">The file.</param>
    /// <param name="length">The length to expect.</param>
    /// <param name="symbol">What the help calls the vector, or null for a bound.</param>
    public DataArray<T> ReadVector<T>(string path, int length, string? symbol = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Read<T>(path, symbol, lines => lines > 1 || length == 1, isBound: symbol is null);

    /// <summary>Reads a vector with this many rows, or a matrix of such columns.</summary>
    public DataArray<T> ReadColumns<T>(string path, int rows, string symbol)
        where T : unmanaged, IFloatingPointIeee754<T> => Read<T>(path, symbol, lines => lines == 1 && rows != 1
        ? false
        : throw new BadInputException(
            $"{path}: Each line may be two numbers, or one with a decimal comma, and {symbol} can have either shape. " +
            "For two columns, set --separator comma; for one, set --decimal comma. " +
            "To settle this file alone, add a first line 'sep=,' for two columns or 'sep=;' for one."));

    /// <summary>A cube as a matrix with a column for each pixel, and any other array as it is.</summary>
    public DataArray<T> AsPixels<T>(DataArray<T> array, string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (ImageShape.OfCube(array) is not { } image)
        {
            return array;
        }

        Notes.Add($"{path} was read as an image of {image.Height}×{image.Width} pixels with {array.Size(2)} bands. " +
            "Each pixel is a column, and they go row by row.");
        return array.Pixels();
    }

    /// <summary>Reads the data of a factorisation, which may be a table of triplets.</summary>
    public DataArray<T> ReadData<T>(string path, string? symbol, bool asTriplets)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Read<T>(path, symbol, hasDecimalCommas: _ => false, asTriplets: asTriplets);

    /// <summary>Reads a file, and records no notes or warnings.</summary>
    public DataArray<T> ReadQuietly<T>(string path, bool asTriplets = false)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Open(path, file => ArraySource.Parse(file).Read<T>(csv, asTriplets));

    /// <summary>
    /// Reads a name from each line. Of several fields between tabs, the one that suits best is taken.
    /// </summary>
    public IReadOnlyList<string> ReadLabels(string path)
    {
        IReadOnlyList<string> lines = Open(path, file => DataFile.ReadLabels(file, csv));
        if (Labels.ChooseField(lines) is not (int field, { } names))
        {
            return lines;
        }

        Notes.Add($"{path}: The labels come from column {field + 1} ('{Terminal.Printable(names[0])}' first).");
        return names;
    }

    /// <inheritdoc cref="Labels.Compare"/>
    /// <returns>The first of the lists.</returns>
    public IReadOnlyList<string>? SharedLabels(params (string Axis, IReadOnlyList<string>? Names)[] lists)
    {
        Warnings.AddRange(Labels.Compare(lists));
        return lists.Select(list => list.Names).FirstOrDefault(names => names is not null);
    }

    public DataArray<T> Read<T>(ParseResult line, Argument<string> file)
        where T : unmanaged, IFloatingPointIeee754<T> => Read<T>(line.GetRequiredValue(file), file.Name);

    /// <summary>Records where a parameter of the solver came from, and what the user knows it as.</summary>
    public void Attribute(string parameter, string source, string symbol) => _parameters[parameter] = (source, symbol);

    /// <summary>Runs a solver, and rewords its refusals in terms of files and flags.</summary>
    public TResult Explaining<TResult>(Func<TResult> solve)
    {
        try
        {
            return solve();
        }
        catch (ArgumentException misuse)
        {
            throw new BadInputException(_parameters.TryGetValue(misuse.ParamName ?? "", out var origin)
                ? $"{origin.Source}: {SolverMessage.Reword(misuse, origin.Symbol)}{LabelsOfEntry(misuse, origin)}"
                : SolverMessage.Reword(misuse));
        }
        catch (OutOfMemoryException shortage) when (!NamesAFile(shortage.Message))
        {
            // The first file is the one that sets the size of the problem.
            string cause = shortage is InsufficientMemoryException
                ? shortage.Message
                : "The problem does not fit in memory.";
            throw new BadInputException($"{_parameters.GetAt(0).Value.Source}: {cause}");
        }
    }

    private DataArray<T> Read<T>(
        string path, string? symbol, Func<int, bool> hasDecimalCommas, bool isBound = false, bool asTriplets = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (symbol is not null)
        {
            Attribute(symbol.ToLowerInvariant(), path, symbol);
        }

        DataArray<T> array = ReadQuietly<T>(path, asTriplets);
        string commas = "";
        if (array.HasAmbiguousCommas)
        {
            bool isOneColumn = hasDecimalCommas(array.Size(0));
            array = Open(path, _ => array.ResolveCommas(isOneColumn));
            commas = isOneColumn
                ? "one column with decimal commas, not as two columns: "
                : "two columns, not as one column with decimal commas: ";
        }

        if (array.IsTable)
        {
            Notes.Add(
                $"{path} was read as {commas}{array.Size(0)}×{array.Size(1)} numbers, with " +
                $"{Describe("header", array.ColumnLabels)} and {Describe("label column", array.RowLabels)}.");
        }

        // Only a bound can be so large on purpose.
        if (!isBound && array.Warnings is [string only]
            && only.EndsWith(MatrixMarketReader.MissingOfR, StringComparison.Ordinal))
        {
            throw new BadInputException(only);
        }

        _labels[path] = (array.RowLabels, array.ColumnLabels);
        Notes.AddRange(array.Notes.Select(Terminal.Printable));
        Warnings.AddRange(array.Warnings.Select(warning => Terminal.Printable(CsvFlags.Reword(warning))));
        return array;
    }

    private static string Describe(string part, IReadOnlyList<string>? labels) =>
        labels is [string first, ..] ? $"a {part} ('{Terminal.Printable(first)}' first)" : $"no {part}";

    /// <summary>A sentence with the labels of the entry at fault, if there is one and its file has any.</summary>
    private string LabelsOfEntry(ArgumentException misuse, (string Source, string Symbol) origin)
    {
        if (SolverMessage.EntryOf(misuse) is not (int row, int column)
            || !_labels.TryGetValue(origin.Source, out var labels))
        {
            return "";
        }

        static string? Place(string axis, IReadOnlyList<string>? names, int index) =>
            names?.ElementAtOrDefault(index) is { } name ? $"{axis} {Excerpt.Quote(name)}" : null;
        string?[] places = [Place("row", labels.Rows, row), Place("column", labels.Columns, column)];
        return places is [null, null] ? ""
            : $" {origin.Symbol}[{row}, {column}] is in {string.Join(" and ", places.OfType<string>())}.";
    }

    private bool NamesAFile(string message) =>
        _parameters.Values.Any(origin => message.StartsWith($"{origin.Source}:", StringComparison.Ordinal));
}
