using System.IO.Compression;
using System.Text;
using ExcelDataReader;

namespace Hpc.Cli;

/// <summary>The sheets of an Excel workbook.</summary>
internal sealed class Workbook : ArrayArchive
{
    // About 30 million filled cells.
    private const long MaxXmlBytes = 1 << 30;

    // A stray cell far from the rest makes a sheet as slow as if all between were filled.
    private const long MaxCells = 1 << 27;

    // Enough rows to reach past a title and a header.
    private const int JudgedRows = 200;

    private readonly ZipFolder _zip;
    private readonly CsvOptions _csv;
    private readonly IExcelDataReader _sheets;
    private readonly bool _asTriplets;

    /// <summary>The sheet that was chosen for its numbers, among several.</summary>
    private string? _chosen;

    public Workbook(InputFile file, ZipFolder zip, CsvOptions csv, bool asTriplets)
        : base(file)
    {
        _zip = zip;
        _csv = csv;
        _asTriplets = asTriplets;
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

    protected override string? DefaultName => base.DefaultName ?? (_chosen = Guarded(OnlySheetOfNumbers));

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

        SheetFormulas formulas = Guarded(() => new SheetFormulas(_zip, name));
        if (formulas.Refusal is { } cause)
        {
            throw new InvalidDataException($"{NameOf(name)}, {cause}");
        }

        using SheetTable table = Guarded(() => new SheetTable(MoveTo(name), NameOf(name)));
        DataArray<T> array = table.Read<T>(_csv, _asTriplets);
        array.Warnings =
            formulas.Warning is { } doubt ? [.. array.Warnings, $"{NameOf(name)}, {doubt}"] : array.Warnings;
        array.Notes = name == _chosen
            ? [$"{File.Name}: The sheet {Excerpt.Quote(name)} was read, as the only one of numbers.", .. array.Notes]
            : array.Notes;
        return array;
    }

    private IExcelDataReader MoveTo(string name)
    {
        _sheets.Reset();
        while ((_sheets.Name ?? "") != name && _sheets.NextResult())
        {
        }

        return _sheets;
    }

    /// <summary>
    /// The only sheet with any numbers, or else the only table of them beside sheets that are mostly text.
    /// </summary>
    private string? OnlySheetOfNumbers()
    {
        (string Name, int Numbers, int Texts)[] sheets =
            [.. Arrays.Keys.Select(Count).Where(sheet => sheet.Numbers > 0)];
        return sheets is [var only] ? only.Name
            : sheets.Where(sheet => sheet.Numbers > 1 && sheet.Numbers >= sheet.Texts).ToArray() is [var main]
                && sheets.All(sheet => sheet == main || 2 * sheet.Numbers < sheet.Texts) ? main.Name
            : null;
    }

    private (string Name, int Numbers, int Texts) Count(string name)
    {
        IExcelDataReader sheet = MoveTo(name);
        (int numbers, int texts) = (0, 0);
        for (int row = 0; row < JudgedRows && sheet.Read(); row++)
        {
            for (int column = 0; column < sheet.FieldCount; column++)
            {
                object? value = sheet.GetValue(column);
                bool isNumber =
                    value is double or int or bool || (value is string text && Flag.Number(text) is not null);
                numbers += isNumber ? 1 : 0;
                texts += !isNumber && value is not null ? 1 : 0;
            }
        }

        return (name, numbers, texts);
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
