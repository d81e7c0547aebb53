using System.Text;

namespace Hpc.Formats;

/// <summary>An array of numbers in a MATLAB file, whose data is the next thing to read.</summary>
/// <param name="Name">Its name as MATLAB would have it, such as data.X or runs{2}.</param>
/// <param name="Shape">The size of each dimension.</param>
/// <param name="Flags">Its class, in the lowest byte, and its attributes.</param>
internal sealed record MatVariable(string Name, int[] Shape, int Flags)
{
    public const string Complex = "The array is complex. Save its real part or its magnitude.";

    // Real files nest a few levels deep.
    public const int MaxDepth = 16;

    private const int CellClass = 1, StructClass = 2, ObjectClass = 3, SparseClass = 5, LastNumericClass = 15;
    private const int LogicalFlag = 0x200, ComplexFlag = 0x800;

    // Real files have a few dimensions.
    private const int MaxDimensions = 64;

    /// <summary>The arrays of numbers in a variable, and in its fields and cells.</summary>
    /// <param name="elements">The file, at the variable's tag.</param>
    /// <param name="path">Its name if it lies within another, and otherwise null.</param>
    /// <param name="depth">The number of variables around it.</param>
    public static IEnumerable<MatVariable> Within(MatElements elements, string? path = null, int depth = 0)
    {
        (int type, uint bytes, long end) = elements.Tag();
        if (type != MatElements.MatrixType)
        {
            throw elements.Corrupt();
        }

        // Function handles and the newer objects, such as tables, have a layout that is not published.
        if (bytes > 0 && depth < MaxDepth && elements.Integers() is [int flags, ..]
            && (flags & 0xFF) <= LastNumericClass)
        {
            int[] shape = elements.Integers();
            string own = Text(elements.Bytes()), name = path ?? own;
            if (shape.Length is < 2 or > MaxDimensions || shape.Min() < 0)
            {
                throw elements.Corrupt();
            }

            // A variable with no name holds the state of such objects.
            if ((flags & 0xFF) >= SparseClass && name != "")
            {
                yield return new(name, shape, flags);
            }

            foreach (string part in Parts(elements, name, Shapes.Count(shape), flags & 0xFF))
            {
                foreach (MatVariable inner in Within(elements, part, depth + 1))
                {
                    yield return inner;
                }
            }
        }

        if (depth > 0)
        {
            elements.SkipTo(end);
        }
    }

    public DataArray<T> Read<T>(MatElements elements, string source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if ((Flags & ComplexFlag) != 0)
        {
            throw new InvalidDataException($"{source}: {Complex}");
        }

        if ((Flags & 0xFF) != SparseClass)
        {
            return elements.Numbers<T>(Shape);
        }

        // The rows and values may have room to spare.
        bool isLogical = (Flags & LogicalFlag) != 0;
        StoredSparse matrix = Shape is [_, _] ? new(source, Shape) { IsLogical = isLogical } : throw elements.Corrupt();
        Span<double> rows = elements.Numbers<double>().Entries;
        int[] columns = matrix.Expand(elements.Numbers<double>().Entries, matrix.Columns, rows.Length);
        Span<T> values = elements.Numbers<T>(logicals: isLogical ? columns.Length : 0).Entries;
        return matrix.Build<T>(
            matrix.Indices(rows[..columns.Length], matrix.Rows), columns,
            values[..Math.Min(values.Length, columns.Length)]);
    }

    /// <summary>The names of the variables that follow within a cell array or a structure.</summary>
    private static IEnumerable<string> Parts(MatElements elements, string name, double count, int kind)
    {
        IEnumerable<int> items = Enumerable.Range(1, (int)Math.Min(count, int.MaxValue));
        if (kind is not (StructClass or ObjectClass))
        {
            return kind == CellClass ? items.Select(item => $"{name}{{{item}}}") : [];
        }

        // An object is a structure after the name of its class.
        _ = kind == ObjectClass ? elements.Bytes() : null;
        string[] fields = elements.Integers() is [>= 0 and int length]
            ? [.. elements.Bytes().Chunk(Math.Max(length, 1)).Select(Text)]
            : throw elements.Corrupt();

        // A name that is repeated gets a number before it, as in SciPy.
        Dictionary<string, int> uses = [];
        for (int k = 0; k < fields.Length; k++)
        {
            int earlier = uses.GetValueOrDefault(fields[k]);
            uses[fields[k]] = earlier + 1;
            fields[k] = earlier == 0 ? fields[k] : $"_{earlier}_{fields[k]}";
        }

        string NameOf(int item, string field) => count == 1 ? $"{name}.{field}" : $"{name}({item}).{field}";
        return fields is [] ? [] : items.SelectMany(_ => fields, NameOf);
    }

    // MATLAB's names have up to 63 characters.
    private static string Text(byte[] name) =>
        Encoding.UTF8.GetString(name, 0, Math.Min(name.Length, 256)).Split('\0')[0];
}
