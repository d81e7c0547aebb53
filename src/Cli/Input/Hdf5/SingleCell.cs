using PureHDF;

namespace Hpc.Cli;

/// <summary>
/// The layouts of AnnData and of 10x Genomics in an HDF5 file. Both are read with a row for each gene and a column for
/// each cell, since a factorisation takes its samples as columns.
/// </summary>
/// <param name="root">The file.</param>
/// <param name="open">Opens a dataset, given the path that messages should name.</param>
internal sealed class SingleCell(IH5Group root, Func<IH5Object, string, Hdf5Dataset> open)
{
    private bool IsAnnData => root.LinkExists("obs") && root.LinkExists("var");

    /// <summary>The note that says which way round a matrix was taken.</summary>
    public static string Orientation(string name, int rows, int columns, bool isTransposed, string kind = "genes") =>
        $"{name} was read as {rows} {kind} × {columns} cells, so that each cell is a column."
        + (isTransposed ? " That is the transpose of AnnData's layout." : "");

    /// <summary>The path of the matrix that the layout is built around, or null.</summary>
    public string? MainMatrix(Dictionary<string, IH5Object?> arrays) => IsAnnData && arrays.ContainsKey("X") ? "X"
        : arrays.Where(each => IsTenX(each.Value)).ToArray() is [var only] ? only.Key
        : null;

    /// <summary>The shape of a group that is a sparse matrix, as it is stored, or else null.</summary>
    public int[]? SparseShape(IH5Group group, string path) =>
        (IsTenX(group) ? open(group.Get("shape"), path).Indices()
            : IsRowMajor(group) is null ? null
            : Hdf5File.Sizes(group, group.AttributeExists("shape") ? "shape" : "h5sparse_shape")) switch
        {
            null => null,
            [>= 0, >= 0] and var shape => shape,
            _ => throw new FormatException(path),
        };

    public DataArray<T> ReadSparse<T>(IH5Group group, string path, string name, bool transposes)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] shape = SparseShape(group, path)!;
        Hdf5Dataset Part(string part) => open(group.Get(part), path);
        var matrix =
            new StoredSparse(name, transposes ? [shape[1], shape[0]] : shape) { IsLogical = Part("data").IsLogical };
        return matrix.Adopt(
            (IsRowMajor(group) == true) != transposes, Part("indptr").Indices(), Part("indices").Indices(),
            Part("data").Values<T>());
    }

    /// <summary>
    /// Reads a matrix with the names of its genes and cells. Null if it has no row or column for each cell.
    /// </summary>
    public DataArray<T>? TryRead<T>(IH5Object node, string path, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (node is IH5Group tenX && IsTenX(tenX))
        {
            string features = tenX.LinkExists("gene_names") ? "gene_names" : "features/name";
            return Named(ReadSparse<T>(tenX, path, name, transposes: false), name, tenX, features, "barcodes");
        }

        string? genes = path switch
        {
            "X" => "var",
            "raw/X" or "raw.X" => $"{path[..^1]}var",
            _ => path.StartsWith("layers/", StringComparison.Ordinal) ? "var" : null,
        };
        if (!IsAnnData || (genes is null && !path.StartsWith("obsm/", StringComparison.Ordinal))
            || node is IH5Dataset { Space.Rank: not 2 })
        {
            return null;
        }

        DataArray<T> array = node is IH5Group group
            ? ReadSparse<T>(group, path, name, transposes: true)
            : open(node, path).Read<T>(transposes: true);
        return Named(array, name, root, genes, "obs");
    }

    private static bool IsTenX(IH5Object? node) =>
        node is IH5Group group && group.LinkExists("barcodes") && group.LinkExists("indptr")
            && group.LinkExists("shape");

    private static bool? IsRowMajor(IH5Group group) =>
        (Hdf5File.Text(group, "encoding-type") ?? Hdf5File.Text(group, "h5sparse_format")) switch
        {
            "csr_matrix" or "csr" => true,
            "csc_matrix" or "csc" => false,
            _ => null,
        };

    private DataArray<T> Named<T>(DataArray<T> array, string name, IH5Group owner, string? genes, string cells)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string[]? Checked(string? path, int count, string axis) => path is null || !owner.LinkExists(path) ? null
            : Names(owner.Get(path), path) is var names && names.Length == count ? names
            : throw new InvalidDataException(
                $"{name}: The matrix has {count} {axis}, but {path} has {names.Length} names.");
        array.RowLabels = Checked(genes, array.Size(0), "genes");
        array.ColumnLabels = Checked(cells, array.Size(1), "cells");
        array.Notes =
            [Orientation(name, array.Size(0), array.Size(1), owner == root, genes is null ? "features" : "genes")];
        return array;
    }

    /// <summary>A list of texts, or the index of a data frame, in any of the encodings that AnnData has had.</summary>
    private string[] Names(IH5Object node, string path)
    {
        node = node is IH5Group frame && Hdf5File.Text(frame, "_index") is { } index ? frame.Get(index) : node;
        if (node is not IH5Group group)
        {
            return open(node, path).Names();
        }

        if (!group.LinkExists("codes"))
        {
            return open(group.Get("values"), path).Names();
        }

        IH5Object stored = group.Get("categories");
        string[] categories = open(stored is IH5Group nullable ? nullable.Get("values") : stored, path).Names();
        return Array.ConvertAll(open(group.Get("codes"), path).Indices(), code => code < 0 ? "" : categories[code]);
    }
}
