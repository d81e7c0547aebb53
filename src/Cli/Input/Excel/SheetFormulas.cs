using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Hpc.Cli;

/// <summary>
/// Finds the cells of a sheet whose value is not known: formulas that were never calculated, and errors of a kind that
/// ExcelDataReader does not know. It would give those as empty or as zero, so this reads the sheet's XML itself.
/// </summary>
internal sealed class SheetFormulas
{
    private const string Recalculate = "Open the workbook in a spreadsheet, recalculate it and save it.";

    private static readonly string[] KnownErrors = ["#N/A", "#DIV/0!", "#NULL!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"];

    private string? _firstZero;
    private bool _hasOtherResult;

    /// <summary>A binary workbook always has its values, and is not looked at.</summary>
    public SheetFormulas(ZipFolder zip, string sheet)
    {
        if (Load(zip, "xl/workbook.xml") is not { } book)
        {
            return;
        }

        string id = Named(book, "sheet").First(each => Value(each, "name") == sheet)
            .Attributes().First(attribute => attribute.Name.LocalName == "id").Value;
        string target = Value(
            Named(Load(zip, "xl/_rels/workbook.xml.rels")!, "Relationship").First(each => Value(each, "Id") == id),
            "Target")!;
        using Stream content = zip.Open(Member(zip, target.StartsWith('/') ? target[1..] : $"xl/{target}")!);
        using var xml = XmlReader.Create(content);
        while (Refusal is null && xml.Read())
        {
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "c", IsEmptyElement: false })
            {
                Inspect(xml);
            }
        }

        // XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them when it opens the file.
        if (_firstZero is not null && Named(book, "calcPr").Any(each => Value(each, "fullCalcOnLoad") is "1" or "true"))
        {
            string doubt =
                $"{_firstZero}: The formula is saved as 0, in a workbook that is marked for recalculation, " +
                $"so that may not be its value. {Recalculate}";
            Refusal ??= _hasOtherResult ? null : doubt;
            Warning = doubt;
        }
    }

    /// <summary>The cell and the cause, if the sheet must be refused.</summary>
    public string? Refusal { get; private set; }

    public string? Warning { get; }

    private static ZipArchiveEntry? Member(ZipFolder zip, string path) => zip.Members.FirstOrDefault(
        member => member.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase));

    private static XDocument? Load(ZipFolder zip, string path)
    {
        if (Member(zip, path) is not { } member)
        {
            return null;
        }

        using Stream content = zip.Open(member);
        using var xml = XmlReader.Create(content);
        return XDocument.Load(xml);
    }

    private static IEnumerable<XElement> Named(XDocument document, string name) =>
        document.Descendants().Where(element => element.Name.LocalName == name);

    private static string? Value(XElement element, string attribute) => element.Attribute(attribute)?.Value;

    /// <summary>Reads one cell to its end.</summary>
    private void Inspect(XmlReader xml)
    {
        (string? type, string? address, int depth) = (xml.GetAttribute("t"), xml.GetAttribute("r"), xml.Depth);
        (bool hasFormula, string? value, string element) = (false, null, "");
        while (xml.Read() && xml.Depth > depth)
        {
            element = xml.NodeType == XmlNodeType.Element ? xml.LocalName : element;
            hasFormula |= element == "f";
            value = element is "v" or "t" ? value + (xml.NodeType == XmlNodeType.Text ? xml.Value : "") : value;
        }

        string Place() => address is null ? "a cell" : $"cell {Excerpt.Quote(address)[1..^1]}";
        if (type == "e" && !KnownErrors.Contains(value))
        {
            Refusal = $"{Place()}: {Excerpt.Quote(value ?? "")} is an error, not a number. Correct it, or write NA.";
        }
        else if (hasFormula && (value is null || (value == "" && type is not ("str" or "inlineStr"))))
        {
            Refusal = $"{Place()}: The formula has no saved value. {Recalculate}";
        }
        else if (hasFormula)
        {
            _firstZero ??= value == "0" ? Place() : null;
            _hasOtherResult |= value != "0";
        }
    }
}
