namespace Hpc.Kernels.Sparse;

/// <summary>The pattern of a symmetric matrix off its diagonal. Each edge is listed at both of its ends.</summary>
internal readonly record struct Graph(int[] Starts, int[] Neighbours)
{
    public int Order => Starts.Length - 1;

    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<int> Of(int node)
    {
        int degree = Starts[node + 1] - Starts[node];
        Deadline.Poll(node, 4L * degree + 16);
        return new(Neighbours, Starts[node], degree);
    }
}
