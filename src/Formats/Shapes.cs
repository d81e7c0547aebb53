namespace Hpc.Formats;

/// <summary>Arithmetic and wording for the shape of an array.</summary>
internal static class Shapes
{
    /// <summary>The number of entries, as a double because a bad header can overflow any integer.</summary>
    public static double Count(int[] shape) =>
        shape.Contains(0) ? 0 : shape.Aggregate(1.0, (count, size) => count * size);

    public static string Describe(int[] shape) => shape.Length == 0 ? "()" : string.Join('×', shape);
}
