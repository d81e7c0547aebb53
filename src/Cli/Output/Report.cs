using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace Hpc.Cli;

/// <summary>Named facts, printed as one JSON object or as lines for a reader.</summary>
/// <param name="facts">
/// Each has a camelCase name, and is a whole number, a double, a Boolean, a string, a report, an array or null.
/// </param>
internal sealed class Report(IReadOnlyList<(string Name, object Value)> facts)
{
    // Paths stay readable in any alphabet. The stricter default guards HTML, which this is not.
    private static readonly JsonWriterOptions JsonStyle =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Option<bool> JsonFlag() => Flag.Switch("--json", "Print one JSON object in place of the summary");

    public void Print(TextWriter output, bool asJson) => output.WriteLine(asJson ? Json() : Text());

    private static string Readable(string name, object value) => value switch
    {
        // An answer deserves its digits. Of a residual or a time, the size is enough.
        double number when name is "objective" or "residualNorm" or "relativeError" => $"{number:g10}",
        double number => $"{number:g3}",
        string[] words => string.Join(", ", words),
        _ => $"{value}",
    };

    private static void Write(Utf8JsonWriter json, object value)
    {
        switch (value)
        {
            case double number when !double.IsFinite(number):
                json.WriteNullValue();
                break;
            case double number:
                json.WriteNumberValue(number);
                break;
            case null:
                json.WriteNullValue();
                break;
            case bool truth:
                json.WriteBooleanValue(truth);
                break;
            case string word:
                json.WriteStringValue(word);
                break;
            case Report nested:
                nested.WriteObject(json);
                break;
            case object[] items:
                json.WriteStartArray();
                Array.ForEach(items, item => Write(json, item));
                json.WriteEndArray();
                break;
            default:
                json.WriteNumberValue(Convert.ToInt64(value, CultureInfo.InvariantCulture));
                break;
        }
    }

    /// <summary>Leaves out what has no value: a residual that was not measured, or an empty list.</summary>
    private string Text()
    {
        (string Label, string Value)[] lines =
        [
            .. facts
                .Where(fact => fact.Value is not (double.NaN or string[] { Length: 0 }))
                .Select(fact => (Spelling.Hyphenated(fact.Name).Replace('-', ' '), Readable(fact.Name, fact.Value))),
        ];
        int width = lines.Max(line => line.Label.Length);
        return string.Join(Environment.NewLine, lines.Select(line => $"{line.Label.PadRight(width)}  {line.Value}"));
    }

    private string Json()
    {
        using var buffer = new MemoryStream();
        using (var json = new Utf8JsonWriter(buffer, JsonStyle))
        {
            WriteObject(json);
        }

        return Encoding.UTF8.GetString(buffer.ToArray());
    }

    private void WriteObject(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        foreach ((string name, object value) in facts)
        {
            json.WritePropertyName(name);
            Write(json, value);
        }

        json.WriteEndObject();
    }
}
