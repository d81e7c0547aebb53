namespace Hpc.Cli;

/// <summary>Decides whether the data of a factorisation stays sparse.</summary>
internal static class SparseStorage
{
    /// <summary>False if it must be solved as dense, as data with both zeros and gaps is.</summary>
    public static bool IsKept<T>(DataArray<T> data, NmfOptions options, string path)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        IsKept(data, options.Unlisted, options.AllowMissing, path) && data.IsSparse;

    /// <summary>
    /// Likewise for CP. With --missing it expands a sparse matrix whether or not that has a NaN, as scripts may rely
    /// on.
    /// </summary>
    public static bool IsKept<T>(DataArray<T> data, CpOptions options, string path)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        !(options.Unlisted == Unlisted.Zero && (data.Shape.Length < 2 || (data.IsSparse && options.AllowMissing)))
        && IsKept(data, options.Unlisted, options.AllowMissing, path);

    public static BadInputException ListsEveryEntry(string path) => new(
        $"{path}: --unlisted applies to sparse files, and this one lists every entry. " +
        "Write the missing ones as NaN, and set --missing.");

    private static bool IsKept<T>(DataArray<T> data, Unlisted unlisted, bool allowMissing, string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (unlisted == Unlisted.Missing)
        {
            return data.IsSparseTensor ? true : throw ListsEveryEntry(path);
        }

        if (!data.IsSparseTensor || !allowMissing)
        {
            return data.IsSparseTensor;
        }

        // Whoever asks for this expects the unlisted entries to be missing, and would get a fit to zeros.
        return (data.IsSparse ? data.AsSparse().Values : data.AsSparseTensor().Values).Contains(T.NaN)
            ? false
            : throw new BadInputException(
                $"{path}: --missing finds no NaN, and the entries that a coordinate file leaves out are zeros. " +
                "If they are missing, set --unlisted missing; or list the missing ones as NaN, or drop --missing.");
    }
}
