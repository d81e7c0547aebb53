using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>The inputs of the kinds that people have reported against solvers.</summary>
internal static class Reported
{
    public static string Find(string file) => Path.Combine(AppContext.BaseDirectory, "reported", file);

    public static DataArray<T> Read<T>(string file)
        where T : unmanaged, IFloatingPointIeee754<T> => DataFile.Read<T>(Find(file));
}
