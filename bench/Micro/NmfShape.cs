namespace Hpc.Bench.Micro;

/// <summary>The size of a matrix, and the rank of its factors.</summary>
public sealed record NmfShape(int Rows, int Columns, int Rank)
{
    public override string ToString() => $"{Rows}x{Columns} r{Rank}";
}
