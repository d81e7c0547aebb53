namespace Hpc.Formats;

/// <summary>A variable as the file declares it.</summary>
internal sealed class QpsColumn(int index)
{
    public int Index => index;

    public double? Lower { get; set; }

    public double Upper { get; set; } = double.PositiveInfinity;

    /// <summary>
    /// By the custom of the format, a negative upper bound on its own also lifts the default lower bound of zero.
    /// </summary>
    public (double Lower, double Upper) Limits => (Lower ?? (Upper < 0 ? double.NegativeInfinity : 0), Upper);
}
