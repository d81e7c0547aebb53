namespace Hpc.Kernels.Sparse;

/// <summary>The pattern of a symmetric matrix off its diagonal. Each edge is listed at both of its ends.</summary>
internal readonly record struct Graph(int[] Starts, int[] Neighbours)
{
    public int Order => Starts.Length - 1;

    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<int> Of(int node) => new(Neighbours, Starts[node], Starts[node + 1] - Starts[node]);
}
