using System.Text.Json;
using System.Text.Json.Serialization;

namespace Hpc.Kernels;

/// <summary>
/// Writes a <see cref="Matrix{T}"/> of <see cref="float"/> or <see cref="double"/> as an array of its rows, and reads
/// it back. System.Text.Json finds it by itself. JSON has no NaN or infinity, so those are written as strings.
/// </summary>
public sealed class MatrixJsonConverter : JsonConverterFactory
{
    /// <inheritdoc/>
    public override bool CanConvert(Type typeToConvert) =>
        typeToConvert == typeof(Matrix<double>) || typeToConvert == typeof(Matrix<float>);

    /// <inheritdoc/>
    public override JsonConverter CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        typeToConvert == typeof(Matrix<float>) ? new Rows<float>() : new Rows<double>();

    private sealed class Rows<T> : JsonConverter<Matrix<T>>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        public override Matrix<T> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            List<T[]> rows = [];
            RequireArray(reader);
            while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
            {
                List<T> row = [];
                RequireArray(reader);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    row.Add(ReadEntry(reader));
                }

                rows.Add(rows.Count == 0 || row.Count == rows[0].Length ? [.. row] : throw new JsonException(
                    $"Row {rows.Count} of the matrix has {row.Count} entries, but row 0 has {rows[0].Length}."));
            }

            return new(rows.ToArray());
        }

        public override void Write(Utf8JsonWriter writer, Matrix<T> value, JsonSerializerOptions options)
        {
            writer.WriteStartArray();
            for (int i = 0; i < value.Rows; i++)
            {
                writer.WriteStartArray();
                for (int j = 0; j < value.Columns; j++)
                {
                    WriteEntry(writer, value[i, j]);
                }

                writer.WriteEndArray();
            }

            writer.WriteEndArray();
        }

        private static void RequireArray(in Utf8JsonReader reader)
        {
            if (reader.TokenType != JsonTokenType.StartArray)
            {
                throw new JsonException("A matrix must be an array of rows, and each row an array of numbers.");
            }
        }

        private static T ReadEntry(in Utf8JsonReader reader) => reader.TokenType switch
        {
            JsonTokenType.Number when typeof(T) == typeof(float) => T.CreateTruncating(reader.GetSingle()),
            JsonTokenType.Number => T.CreateTruncating(reader.GetDouble()),
            JsonTokenType.String when reader.ValueTextEquals("NaN") => T.NaN,
            JsonTokenType.String when reader.ValueTextEquals("Infinity") => T.PositiveInfinity,
            JsonTokenType.String when reader.ValueTextEquals("-Infinity") => T.NegativeInfinity,
            _ => throw new JsonException("An entry of the matrix is not a number."),
        };

        private static void WriteEntry(Utf8JsonWriter writer, T entry)
        {
            if (!T.IsFinite(entry))
            {
                writer.WriteStringValue(T.IsNaN(entry) ? "NaN" : T.IsPositive(entry) ? "Infinity" : "-Infinity");
            }
            else if (entry is float single)
            {
                writer.WriteNumberValue(single);
            }
            else
            {
                writer.WriteNumberValue(double.CreateTruncating(entry));
            }
        }
    }
}
