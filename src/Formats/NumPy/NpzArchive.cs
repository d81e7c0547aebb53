using System.IO.Compression;
using System.Text;

namespace Hpc.Formats;

/// <summary>
/// A zip archive of .npy files: NumPy's named arrays, or the parts of one of SciPy's sparse matrices.
/// </summary>
internal sealed class NpzArchive : ArrayArchive
{
    private const string Extension = ".npy", SparseName = "matrix";

    private readonly ZipFolder _zip;
    private readonly Dictionary<string, ZipArchiveEntry> _members = [];
    private string? _sparseFormat;
    private bool _isLogical;

    public NpzArchive(InputFile file, ZipFolder zip)
        : base(file)
    {
        _zip = zip;
        foreach (ZipArchiveEntry member in zip.Members)
        {
            string name = member.FullName.EndsWith(Extension, StringComparison.Ordinal)
                ? member.FullName[..^Extension.Length]
                : "";
            if (name == "" || name.StartsWith("__MACOSX/", StringComparison.Ordinal) || !_members.TryAdd(name, member))
            {
                continue;
            }

            List(name, member);
        }

        if (_members.Count == 0)
        {
            throw file.Error(zip.IsWorkbook
                ? "This is an Excel workbook, which only the hpc tool reads. Save the sheet as CSV."
                : zip.Members.Any(member => member.Name == "content.xml")
                    ? "This is an OpenDocument file, such as .ods. Save the sheet as .xlsx or CSV."
                : zip.Members.Any(member => member.Name == "data.pkl")
                    ? "This is a PyTorch file. Save the tensor with numpy.save."
                : "This is a zip archive with no .npy files in it. Unpack it first.");
        }

        _sparseFormat = Arrays.ContainsKey("shape") && Arrays.ContainsKey("data") ? _sparseFormat : null;
        if (_sparseFormat is not null)
        {
            Arrays.Clear();
            Arrays[SparseName] = new StoredSparse(file.Name, []).Indices(Part("shape"), int.MaxValue);
        }
    }

    public override void Dispose()
    {
        _zip.Dispose();
        base.Dispose();
    }

    protected override DataArray<T> Read<T>(string name) => _sparseFormat is null ? Member<T>(name) : ReadSparse<T>();

    /// <summary>
    /// A member whose header cannot be read is listed all the same, and refused only if it is chosen.
    /// </summary>
    private void List(string name, ZipArchiveEntry member)
    {
        try
        {
            using Stream stream = _zip.Open(member);
            using var part = new InputFile(stream, NameOf(name));
            NpyHeader header = Header(part);
            _isLogical |= name == "data" && header.BareType == "b1";
            if (header.BareType is not ['S' or 'U' or 'O' or 'M' or 'V', ..])
            {
                Arrays[name] = header.Shape;
            }
            else if (name == "format")
            {
                _sparseFormat = Encoding.ASCII.GetString(part.Content.Peek(16)).Replace("\0", "");
            }
        }
        catch (InvalidDataException)
        {
            Arrays[name] = [];
        }
    }

    private static NpyHeader Header(InputFile part) => part.Content.StartsWith(NpyHeader.Magic)
        ? NpyHeader.Read(part)
        : throw part.Error("This member is not a .npy file.");

    private DataArray<T> Member<T>(string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using Stream stream = _zip.Open(
            _members.GetValueOrDefault(name) ?? throw File.Error($"The sparse matrix lacks its part '{name}'."));
        using var part = new InputFile(stream, NameOf(name));
        return NpyReader.Read<T>(part, Header(part));
    }

    private ReadOnlySpan<double> Part(string name) => Member<double>(name).Entries;

    private DataArray<T> ReadSparse<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] shape = Arrays[SparseName];
        if (shape is not [_, _] || _sparseFormat is not ("csr" or "csc" or "coo" or "dia"))
        {
            throw File.Error(
                $"The sparse array has shape {Shapes.Describe(shape)} and format {Excerpt.Quote(_sparseFormat!)}. " +
                "Save a matrix, after tocsr().");
        }

        var matrix = new StoredSparse(File.Name, shape) { IsLogical = _isLogical };
        DataArray<T> data = Member<T>("data");
        Span<T> values = data.Entries;
        return _sparseFormat switch
        {
            "csr" => matrix.Build<T>(
                matrix.Expand(Part("indptr"), matrix.Rows, values.Length),
                matrix.Indices(Part("indices"), matrix.Columns), values),
            "csc" => matrix.Build<T>(
                matrix.Indices(Part("indices"), matrix.Rows),
                matrix.Expand(Part("indptr"), matrix.Columns, values.Length), values),
            "coo" => matrix.Build<T>(
                matrix.Indices(Part("row"), matrix.Rows), matrix.Indices(Part("col"), matrix.Columns), values),
            _ => FromDiagonals(matrix, data.AsMatrix(), Part("offsets")),
        };
    }

    /// <summary>Entry j of a diagonal lies in column j, wherever that is within the matrix.</summary>
    private static DataArray<T> FromDiagonals<T>(
        StoredSparse matrix, ReadOnlyMatrixView<T> diagonals, ReadOnlySpan<double> offsets)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (List<int> rows, List<int> columns, List<T> values) = offsets.Length == diagonals.Rows
            ? (new List<int>(), new List<int>(), new List<T>())
            : throw matrix.Corrupt();
        for (int k = 0; k < offsets.Length; k++)
        {
            for (int j = 0; j < Math.Min(diagonals.Columns, matrix.Columns); j++)
            {
                if (j - offsets[k] is >= 0 and double row && row < matrix.Rows && diagonals[k, j] != T.Zero)
                {
                    rows.Add((int)row);
                    columns.Add(j);
                    values.Add(diagonals[k, j]);
                }
            }
        }

        return matrix.Build<T>([.. rows], [.. columns], [.. values]);
    }
}
