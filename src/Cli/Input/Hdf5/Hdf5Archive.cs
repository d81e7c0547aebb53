using PureHDF;
using PureHDF.VOL.Native;

namespace Hpc.Cli;

/// <summary>
/// The arrays of an HDF5 file, by their paths. In a MATLAB file of version 7.3 they have MATLAB's names and order.
/// </summary>
internal sealed class Hdf5Archive : ArrayArchive
{
    private const string MatlabClass = "MATLAB_class", MatlabSparse = "MATLAB_sparse";

    private readonly Hdf5File _file;
    private readonly bool _isMatlab;
    private readonly SingleCell _cells;
    private readonly Dictionary<string, IH5Object?> _objects = [];
    private int _visited;

    public Hdf5Archive(InputFile file)
        : base(file)
    {
        _isMatlab = file.Content.StartsWith("MATLAB"u8);
        _file = new(file);
        _cells = new(_file.Root, Open);
        _file.Guarded(() =>
        {
            ListChildren(_file.Root, "", depth: 0);
            return 0;
        });
    }

    protected override string? DefaultName =>
        _file.Guarded(() => _isMatlab ? null : _cells.MainMatrix(_objects)) ?? base.DefaultName;

    public override void Dispose()
    {
        _file.Dispose();
        base.Dispose();
    }

    protected override string Canonical(string name) => name.TrimStart('/');

    protected override DataArray<T> Read<T>(string name) => _file.Guarded(() => _objects[name] switch
    {
        null => throw new InvalidDataException($"{NameOf(name)}: This object is corrupt, or {Hdf5File.TooNew}"),
        IH5UnresolvedLink link => throw new InvalidDataException(
            $"{NameOf(name)}: This is a link to another file, {Excerpt.Quote(PureHdfInternals.OtherFileOf(link)!)}, " +
            "which is not followed. Give that file itself."),
        IH5Group group when _isMatlab => ReadMatlabSparse<T>(group, name),
        IH5Object node when _isMatlab => Open(node, name).Read<T>(transposes: true),
        IH5Object node => _cells.TryRead<T>(node, name, NameOf(name)) ?? ReadPlain<T>(node, name),
    });

    private Hdf5Dataset Open(IH5Object node, string path) =>
        node is NativeDataset dataset ? new(dataset, NameOf(path), _file) : throw new FormatException(path);

    private void ListChildren(IH5Group group, string prefix, int depth)
    {
        // MATLAB keeps the contents of cells and objects in groups such as #refs#.
        foreach ((string name, IH5Object? child) in PureHdfInternals.MembersOf(group))
        {
            if (!(_isMatlab && name.StartsWith('#')))
            {
                List(child, prefix + name, depth);
            }
        }
    }

    private void List(IH5Object? node, string path, int depth)
    {
        RequireCount(++_visited);
        if (ShapeOf(node, path) is { } shape)
        {
            Arrays[path] = shape;
            _objects[path] = node;
        }
        else if (depth < MatVariable.MaxDepth && node is IH5Group group)
        {
            ListChildren(group, path + (_isMatlab ? "." : "/"), depth + 1);
        }
        else if (depth < MatVariable.MaxDepth && _isMatlab
            && node is IH5Dataset { Type.Class: H5DataTypeClass.Reference })
        {
            // These are the cells of a cell array, or one field of each structure in an array of them.
            int dot = Hdf5File.Text(node, MatlabClass) == "cell" ? -1 : path.LastIndexOf('.');
            foreach ((int k, NativeObjectReference1 reference) in Open(node, path).References().Index())
            {
                string element = dot < 0 ? $"{path}{{{k + 1}}}" : path.Insert(dot, $"({k + 1})");
                List(_file.Root.Get(reference), element, depth + 1);
            }
        }
    }

    /// <summary>Null unless the node is an array of numbers, or may be one.</summary>
    private int[]? ShapeOf(IH5Object? node, string path) => node switch
    {
        null => [],
        IH5UnresolvedLink link => PureHdfInternals.OtherFileOf(link) is null ? null : [],
        IH5Group group when _isMatlab => group.AttributeExists(MatlabSparse)
            ? [Hdf5File.Sizes(group, MatlabSparse)[0], Open(group.Get("jc"), path).Shape[0] - 1]
            : null,
        IH5Group group => _cells.SparseShape(group, path),
        IH5Dataset when Open(node, path) is ({ HoldsNumbers: true } or { IsComplex: true }) and var dataset
            && Shapes.Count(dataset.Shape) > 0 =>
            !_isMatlab ? dataset.Shape : IsMatlabNumbers(node) ? [.. dataset.Shape.Reverse()] : null,
        _ => null,
    };

    /// <summary>MATLAB also stores text, objects and the sizes of empty arrays as integers.</summary>
    private static bool IsMatlabNumbers(IH5Object node) => !node.AttributeExists("MATLAB_empty")
        && Hdf5File.Text(node, MatlabClass)?.TrimStart('u') is null or "double" or "single" or "logical"
            or "int8" or "int16" or "int32" or "int64";

    private DataArray<T> ReadPlain<T>(IH5Object node, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DataArray<T> array = node is IH5Group group
            ? _cells.ReadSparse<T>(group, name, NameOf(name), transposes: false)
            : Open(node, name).Read<T>(transposes: false);
        array.Notes = array.Shape.Length < 2 ? [] :
        [
            $"{NameOf(name)} was read as {Shapes.Describe(Arrays[name])}, as h5py shows it. " +
            "R, Julia and MATLAB show the transpose.",
        ];
        return array;
    }

    /// <summary>A matrix of zeros has no rows or values stored.</summary>
    private DataArray<T> ReadMatlabSparse<T>(IH5Group group, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isEmpty = !group.LinkExists("data");
        return new StoredSparse(NameOf(name), Arrays[name]).Adopt(
            isRowMajor: false,
            Open(group.Get("jc"), name).Indices(),
            isEmpty ? [] : Open(group.Get("ir"), name).Indices(),
            isEmpty ? [] : Open(group.Get("data"), name).Values<T>());
    }
}
