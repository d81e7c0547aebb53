using System.Globalization;
using System.Runtime.InteropServices;

namespace Hpc.Bench;

/// <summary>What the figures were measured on.</summary>
internal static class Hardware
{
    private const string ProcessorFile = "/proc/cpuinfo", CacheFolder = "/sys/devices/system/cpu/cpu0/cache";

    /// <summary>The bytes in each level of data cache, from L1 up. Empty where the system does not say.</summary>
    public static IReadOnlyList<long> Caches { get; } = Directory.Exists(CacheFolder)
        ? [.. Directory.GetDirectories(CacheFolder, "index*").Order().Where(HoldsData).Select(Bytes)]
        : [];

    /// <summary>Those that this processor has, from the scalar reference up to the widest.</summary>
    public static InstructionSet[] InstructionSets { get; } =
        [.. Enum.GetValues<InstructionSet>().Where(set => set != InstructionSet.Auto && KernelSet.IsSupported(set))];

    /// <summary>The machine, the runtime and the instruction set, as a Markdown list.</summary>
    public static string Description =>
        $"""
        - Hardware: {Processor}, {Environment.ProcessorCount} cores, {string.Concat(CacheNames)}{Memory} of memory
        - Runtime: {RuntimeInformation.FrameworkDescription} on {RuntimeInformation.OSDescription}
        - Instruction set: {KernelSet.Best} ({RuntimeInformation.ProcessArchitecture})
        """;

    /// <summary>
    /// A virtual machine often gives only a brand as the name, and then the family tells the generation.
    /// </summary>
    private static string Processor => Field("model name") is { } name
        ? $"{name} (family {Field("cpu family")}, model {Field("model")})"
        : "unnamed processor";

    private static IEnumerable<string> CacheNames =>
        Caches.Select((bytes, level) => $"L{level + 1} {Show.Count(bytes / 1024)} KiB, ");

    private static string Memory => Show.Bytes(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    private static bool HoldsData(string cache) =>
        File.Exists($"{cache}/size") && File.ReadAllText($"{cache}/type").Trim() != "Instruction";

    private static long Bytes(string cache) =>
        1024 * long.Parse(File.ReadAllText($"{cache}/size").Trim().TrimEnd('K'), CultureInfo.InvariantCulture);

    private static string? Field(string name) => (File.Exists(ProcessorFile) ? File.ReadLines(ProcessorFile) : [])
        .Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries))
        .FirstOrDefault(parts => parts[0] == name)?[^1];
}
