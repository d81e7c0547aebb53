namespace Hpc.Formats;

/// <summary>A row as the file declares it.</summary>
/// <param name="type">N, E, L or G.</param>
/// <param name="index">Its place among the constraints, unless its type is N.</param>
internal sealed class QpsRow(char type, int index)
{
    public int Index => index;

    public bool IsConstraint => type != 'N';

    public double? RightHandSide { get; set; }

    public double? Range { get; set; }

    public (double Lower, double Upper) Limits => (type, RightHandSide ?? 0, Range) switch
    {
        ('L', double b, null) => (double.NegativeInfinity, b),
        ('G', double b, null) => (b, double.PositiveInfinity),
        ('L', double b, double range) => (b - Math.Abs(range), b),
        ('G', double b, double range) => (b, b + Math.Abs(range)),
        (_, double b, var range) => (b + Math.Min(range ?? 0, 0), b + Math.Max(range ?? 0, 0)),
    };
}
