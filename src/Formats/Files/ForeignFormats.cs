using System.Text;
using System.Text.RegularExpressions;

namespace Hpc.Formats;

/// <summary>The formats that people mistake for ones that we read, with what to do about each.</summary>
internal static partial class ForeignFormats
{
    private const string Unpack = "Unpack it first: only gzip is read directly.";
    private const string Export = "Save the array as .npy, Matrix Market or CSV.";

    /// <summary>Enough to reach past the comments at the top of a text.</summary>
    private const int SniffedBytes = 4096;

    private static readonly (int Offset, byte[] Signature, string Advice)[] Binary =
    [
        (0, [.. "PK"u8, 3, 4], $"a zip archive. {Unpack}"),
        (0, [0xD0, 0xCF, 0x11, 0xE0], "an Office file, such as .xls. Save the sheet as .xlsx or CSV."),
        (257, [.. "ustar"u8], $"a tar archive. {Unpack}"),
        (4, [.. "1AY&SY"u8], $"compressed with bzip2. {Unpack}"),
        (0, [0xFD, .. "7zXZ"u8], $"compressed with xz. {Unpack}"),
        (0, [0x28, 0xB5, 0x2F, 0xFD], $"compressed with zstd. {Unpack}"),
        (0, [.. "7z"u8, 0xBC, 0xAF], $"a 7-Zip archive. {Unpack}"),
        (0, [.. "Rar!"u8, 0x1A], $"a RAR archive. {Unpack}"),
        (0, [0x89, .. "HDF"u8], $"an HDF5 file, which only the hpc tool reads, as an array. {Export}"),
        (6, [.. " 7.3 MAT-file"u8], "a MATLAB file of version 7.3, which only the hpc tool reads. Save it with -v7."),
        (0, [0x0E, 3, 0x13, 1], $"an HDF4 file. {Export}"),
        (0, [.. "CDF"u8, 1], $"a classic NetCDF file. {Export}"),
        (0, [.. "CDF"u8, 2], $"a classic NetCDF file. {Export}"),
        (0, [.. "PAR1"u8, 0x15], $"a Parquet file. {Export}"),
        (0, [.. "ARROW1"u8, 0], $"an Arrow or Feather file. {Export}"),
        (0, [0x80, 4, 0x95], $"a Python pickle. {Export}"),
        (0, [0x80, 5, 0x95], $"a Python pickle. {Export}"),
        (0, [.. "X\n"u8, 0, 0, 0], $"an R data file (.rds). {Export}"),
        (4, [.. "\nX\n"u8, 0, 0, 0], $"an R data file (.RData). {Export}"),
        (0, [.. "SQLite format 3"u8, 0], $"an SQLite database. {Export}"),
        (0, [.. "$FL2@(#)"u8], $"an SPSS file. {Export}"),
        (0, [.. "<stata_dta>"u8], $"a Stata file. {Export}"),
        (0, [.. "SIMPLE  =     "u8], $"a FITS file. {Export}"),
        (0, [.. "II*"u8, 0, 8, 0], $"a TIFF image. {Export}"),
        (0, [.. "MM"u8, 0, .. "*"u8, 0], $"a TIFF image. {Export}"),
        (0, [0x89, .. "PNG\r\n"u8], $"a PNG image. {Export}"),
        (0, [0xFF, 0xD8, 0xFF], $"a JPEG image. {Export}"),
        (8, [.. "WAVEfmt "u8], "a WAV file. Save its spectrogram as .npy."),
        (0, [.. "ENVI\n"u8], "the header of an ENVI image. Save the cube as .npy."),
        (0, [.. "ENVI\r\n"u8], "the header of an ENVI image. Save the cube as .npy."),
        (0, [.. "%PDF-"u8], "a PDF document. Save its table as CSV."),
    ];

    /// <summary>After any comments, an LP file starts with the sense of its objective.</summary>
    [GeneratedRegex(
        @"\A\uFEFF?(?>\s|\\.*|/\*[^/]*/)*m(?:in|ax)(?:imi[sz]e|imum)?\b",
        RegexOptions.IgnoreCase)]
    private static partial Regex LpFormat { get; }

    /// <summary>What the file is and what to do, or null if its start is not known.</summary>
    public static string? OfBinary(LookaheadStream content) => Array.Find(
        Binary,
        format => content.Peek(format.Offset + format.Signature.Length) is var start && start.Length > format.Offset
            && start[format.Offset..].SequenceEqual(format.Signature)).Advice;

    /// <summary>The same, for a file that should state an optimisation problem.</summary>
    public static string? OfProblem(LookaheadStream content) =>
        LpFormat.IsMatch(Encoding.UTF8.GetString(content.Peek(SniffedBytes)))
            ? "in the LP format. Save the problem as MPS."
            : content.StartsWith("g3 "u8) || content.StartsWith("b3 "u8)
                ? "an AMPL .nl file. Save the problem as MPS."
                : null;
}
