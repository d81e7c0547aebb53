using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.VOL.Native;

namespace Hpc.Cli;

/// <summary>
/// What we need of PureHDF that its public interface does not give. It suits the version that is pinned, and a test
/// covers each use.
/// </summary>
internal static class PureHdfInternals
{
    private const BindingFlags AnyMember = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>
    /// Makes every other file seem absent. PureHDF would open the target of a link even to list a group.
    /// </summary>
    public static void HideOtherFiles() => FileExists(null) = _ => false;

    /// <summary>
    /// A group's members, with null for one that cannot be decoded. PureHDF's own list would end at such a member.
    /// </summary>
    public static IEnumerable<(string Name, IH5Object? Node)> MembersOf(IH5Group group)
    {
        foreach (object link in (IEnumerable)Call(group, "EnumerateReferences", default(H5LinkAccess))!)
        {
            IH5Object? node;
            try
            {
                node = (IH5Object?)Call(link, "Dereference");
            }
            catch (TargetInvocationException)
            {
                node = null;
            }

            yield return ((string)Get(link, "Name")!, node);
        }
    }

    /// <summary>The other file that a link names, or null if it is broken in another way.</summary>
    public static string? OtherFileOf(IH5UnresolvedLink link) =>
        link.Reason?.Message is { } reason && reason.StartsWith("Could not find file ", StringComparison.Ordinal)
            ? reason["Could not find file ".Length..^1]
            : null;

    public static bool HasExternalStorage(IH5Dataset dataset) => Get(dataset, "InternalExternalFileList") is not null;

    public static Hdf5Filter[] FiltersOf(IH5Dataset dataset) => Get(dataset, "InternalFilterPipeline") is { } pipeline
        ? [.. ((IEnumerable)Get(pipeline, "FilterDescriptions")!).Cast<object>().Select(filter => new Hdf5Filter(
            (ushort)Get(filter, "Identifier")!,
            (string?)Get(filter, "Name") ?? "",
            (uint[])Get(filter, "ClientData")!))]
        : [];

    /// <summary>The bytes of an entry that was never written. There are none if it is zero.</summary>
    public static byte[] FillValueOf(IH5Dataset dataset) =>
        (byte[]?)Get(Get(dataset, "InternalFillValue")!, "Value") ?? [];

    /// <summary>
    /// Whether the newest format indexes it along another axis than the first, on which PureHDF fails.
    /// </summary>
    public static bool GrowsAlongLaterAxis(IH5Dataset dataset) =>
        Get(dataset, "InternalDataLayout")!.GetType().Name == "DataLayoutMessage4"
        && dataset.Space.MaxDimensions.Count(ulong.MaxValue) == 1 && dataset.Space.MaxDimensions[0] != ulong.MaxValue;

    /// <summary>NumPy's code for a dataset's type, or null if that is not a usual integer or IEEE float.</summary>
    public static string? NumPyTypeOf(IH5Dataset dataset)
    {
        object message = Get(dataset, "InternalDataType")!, layout = FirstProperty(message);
        IH5DataType type = dataset.Type;
        if (type.Class == H5DataTypeClass.Enumerated)
        {
            message = Get(layout, "BaseType")!;
            layout = FirstProperty(message);
            type = type.Enumeration.BaseType;
        }

        char kind = type.Class == H5DataTypeClass.FloatingPoint ? 'f' : type.FixedPoint.IsSigned ? 'i' : 'u';
        bool isUsual = (ushort)Get(layout, "BitPrecision")! == 8 * type.Size && (kind == 'f'
            ? (type.Size, (byte)Get(layout, "ExponentSize")!) is (2, 5) or (4, 8) or (8, 11)
            : type.Size is 1 or 2 or 4 or 8);
        return (isUsual, $"{Get(Get(message, "BitField")!, "ByteOrder")}") switch
        {
            (true, "LittleEndian") => $"<{kind}{type.Size}",
            (true, "BigEndian") => $">{kind}{type.Size}",
            _ => null,
        };
    }

    public static object? Get(object owner, string property) =>
        owner.GetType().GetProperty(property, AnyMember)!.GetValue(owner);

    public static object? Call(object owner, string method, params object[] arguments) =>
        (owner is NativeGroup ? typeof(NativeGroup) : owner.GetType()).GetMethod(method, AnyMember)!
            .Invoke(owner, arguments);

    [UnsafeAccessor(UnsafeAccessorKind.StaticField, Name = "_fileExists")]
    private static extern ref Func<string, bool> FileExists(
        [UnsafeAccessorType("PureHDF.FilePathUtils, PureHDF")] object? owner);

    private static object FirstProperty(object message) => ((IList)Get(message, "Properties")!)[0]!;
}
