namespace Hpc.Formats;

/// <summary>A file that holds arrays by name.</summary>
internal abstract class ArrayArchive(InputFile file) : IDisposable
{
    private const int MaxArrays = 100_000;

    // As many as fit in a message.
    private const int MostListed = 20;

    /// <summary>The arrays of numbers, in the order of the file.</summary>
    public OrderedDictionary<string, int[]> Arrays { get; } = [];

    protected InputFile File => file;

    /// <summary>What the file calls an array.</summary>
    protected virtual string Noun => "array";

    /// <summary>The array to read if none is named: the only one, or one that the format makes plain.</summary>
    protected virtual string? DefaultName => Arrays.Count == 1 ? Arrays.GetAt(0).Key : null;

    /// <summary>Reads the named array, or else the default one.</summary>
    /// <param name="name">The name, or null.</param>
    /// <param name="howToName">Says how to choose the array of a given name.</param>
    public DataArray<T> Choose<T>(string? name, Func<string, string> howToName)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Arrays.Count == 0)
        {
            throw file.Error($"The file has no {Noun} of numbers.");
        }

        name = name is null ? DefaultName : Canonical(name);
        if (name is null || !Arrays.ContainsKey(name))
        {
            string cause = name is null
                ? $"The file has {Arrays.Count} {Noun}s:"
                : $"There is no {Noun} of numbers named {Excerpt.Quote(name)}. The file has";
            string largest = Arrays.MaxBy(array => Shapes.Count(array.Value)).Key;
            throw file.Error($"{cause} {List()}. {howToName(Excerpt.Quote(largest)[1..^1])}");
        }

        return Read<T>(name);
    }

    public virtual void Dispose()
    {
    }

    /// <summary>A name as <see cref="Arrays"/> spells it.</summary>
    protected virtual string Canonical(string name) => name;

    protected abstract DataArray<T> Read<T>(string name)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>Refuses a file in which too many arrays have been met, whether or not they hold numbers.</summary>
    protected void RequireCount(int arrays)
    {
        if (arrays > MaxArrays)
        {
            throw file.Error($"The file is past the limit of {MaxArrays} arrays.");
        }
    }

    /// <summary>What messages call one of the arrays.</summary>
    protected string NameOf(string array) => $"{file.Name}:{Excerpt.Quote(array)[1..^1]}";

    private string List() => string.Join(", ", Arrays.Take(MostListed).Select(array =>
        $"{Excerpt.Quote(array.Key)} ({(array.Value is [] ? "scalar" : Shapes.Describe(array.Value))})"))
        + (Arrays.Count > MostListed ? ", …" : "");
}
