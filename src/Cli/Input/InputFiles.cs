namespace Hpc.Cli;

/// <summary>Reads a command's files, and remembers which of the solver's parameters each one feeds.</summary>
internal sealed class InputFiles(CsvOptions csv)
{
    private readonly OrderedDictionary<string, (string Source, string Symbol)> _parameters = [];

    /// <summary>How each file with labels was understood, since a header or a label column is a judgement.</summary>
    public List<string> Notes { get; } = [];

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

    /// <summary>
    /// Reads the array that the help calls <paramref name="symbol"/>, and the solver the same in lower case.
    /// </summary>
    public DataArray<T> Read<T>(string path, string symbol)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Attribute(symbol.ToLowerInvariant(), path, symbol);
        return Read<T>(path);
    }

    public DataArray<T> Read<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DataArray<T> array = Open(path, file => DataFile.Read<T>(file, csv));
        if ((array.RowLabels ?? array.ColumnLabels) is not null)
        {
            Notes.Add(
                $"{path} was read as {array.Size(0)}×{array.Size(1)} numbers, with " +
                $"{Describe("header", array.ColumnLabels)} and {Describe("label column", array.RowLabels)}.");
        }

        return array;
    }

    public IReadOnlyList<string> ReadLabels(string path) => Open(path, file => DataFile.ReadLabels(file, csv));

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
                ? $"{origin.Source}: {SolverMessage.Reword(misuse, origin.Symbol)}"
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

    private static string Describe(string part, IReadOnlyList<string>? labels) =>
        labels is [string first, ..] ? $"a {part} ('{Terminal.Printable(first)}' first)" : $"no {part}";

    private bool NamesAFile(string message) =>
        _parameters.Values.Any(origin => message.StartsWith($"{origin.Source}:", StringComparison.Ordinal));
}
