using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Hpc.Cli;

/// <summary>The sheets of an Excel workbook. Each becomes CSV, and so has its header and labels found alike.</summary>
internal sealed class Workbook : ArrayArchive
{
    // About 30 million filled cells.
    private const long MaxXmlBytes = 1 << 30, MaxTextBytes = 1 << 30;

    // A stray cell far from the rest makes a sheet as slow as if all between were filled.
    private const long MaxCells = 1 << 27;

    private readonly ZipFolder _zip;
    private readonly CsvOptions _csv;
    private readonly IExcelDataReader _sheets;

    public Workbook(InputFile file, ZipFolder zip, CsvOptions csv)
        : base(file)
    {
        (_zip, _csv) = (zip, csv with { Separator = ',', DecimalMark = '.' });
        if (zip.Members.Sum(member => (double)member.Length) > MaxXmlBytes)
        {
            throw file.Error(
                $"The workbook is past the limit of {MaxXmlBytes >> 30} GiB unpacked. Save the sheet as CSV.");
        }

        // Reading each member to its end checks it, which the reader of sheets does not do.
        foreach (ZipArchiveEntry member in zip.Members)
        {
            using Stream content = zip.Open(member);
            content.CopyTo(Stream.Null);
        }

        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        zip.Bytes.Position = 0;
        _sheets = Guarded(() => ExcelReaderFactory.CreateOpenXmlReader(zip.Bytes, new() { LeaveOpen = true }));
        do
        {
            if (Guarded(() => (_sheets.RowCount, _sheets.FieldCount)) is ( > 0 and int rows, > 0 and int columns))
            {
                Arrays[_sheets.Name ?? ""] = [rows, columns];
            }
        }
        while (Guarded(_sheets.NextResult));
    }

    protected override string Noun => "sheet";

    public override void Dispose()
    {
        _sheets.Dispose();
        _zip.Dispose();
        base.Dispose();
    }

    protected override DataArray<T> Read<T>(string name)
    {
        if (Shapes.Count(Arrays[name]) > MaxCells)
        {
            throw new InvalidDataException(
                $"{NameOf(name)}: The sheet spans {Shapes.Describe(Arrays[name])} cells, " +
                $"past the limit of {MaxCells}. Delete any stray cells, or save it as CSV.");
        }

        using MemoryStream text = Guarded(() => AsCsv(name));
        using var table = text.Length < MaxTextBytes ? new InputFile(text, NameOf(name)) : throw File.Error(
            $"The sheet is past the limit of {MaxTextBytes >> 30} GiB of text. Save the array as .npy.");
        return DataFile.ReadSingle<T>(table, _csv);
    }

    /// <summary>Text is quoted, so that the reader can tell a name such as 400 from the number.</summary>
    private static string Shown(object? value) => value switch
    {
        string text when text.StartsWith("# ", StringComparison.Ordinal) => text.ReplaceLineEndings(" "),
        string text when text.Length > 0 => $"\"{text.Replace("\"", "\"\"")}\"",
        DateTime time => time.ToString(
            time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture),
        bool truth => truth ? "1" : "0",
        CellError.NA => "#N/A",
        CellError.DIV0 => "#DIV/0!",
        CellError.NULL or CellError.VALUE or CellError.REF or CellError.NAME or CellError.NUM => $"#{value}!",
        CellError => "#VALUE!",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    /// <summary>Each row is one line, so that messages give the sheet's own row numbers.</summary>
    private MemoryStream AsCsv(string name)
    {
        _sheets.Reset();
        while ((_sheets.Name ?? "") != name && _sheets.NextResult())
        {
        }

        var text = new MemoryStream();
        using var writer = new StreamWriter(text, leaveOpen: true);
        string[] cells = new string[_sheets.FieldCount];
        (int gap, bool hasStarted) = (0, false);
        while (text.Length < MaxTextBytes && _sheets.Read())
        {
            for (int column = 0; column < cells.Length; column++)
            {
                cells[column] = Shown(_sheets.GetCellError(column) ?? _sheets.GetValue(column));
            }

            if (cells.All(cell => cell == ""))
            {
                gap++;
                continue;
            }

            // An empty row within the table may be missing values. Those around it are margins.
            string empty = !hasStarted ? "" : cells.Length == 1 ? "\"\"" : new(',', cells.Length - 1);
            for (hasStarted = true; gap > 0; gap--)
            {
                writer.WriteLine(empty);
            }

            writer.WriteLine(string.Join(',', cells));
        }

        writer.Flush();
        text.Position = 0;
        return text;
    }

    /// <summary>The reader of sheets throws whatever a bad file happens to cause.</summary>
    private TResult Guarded<TResult>(Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            throw new InvalidDataException(
                $"{File.Name}: The workbook is corrupt. Save it again, or save the sheet as CSV.", failure);
        }
    }
}
