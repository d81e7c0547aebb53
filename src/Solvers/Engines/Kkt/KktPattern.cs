using Hpc.Kernels.Sparse;
using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// The pattern of the matrix [Q Aᵀ; A 0], whose nodes are the variables and then the rows. A dense row is one node of
/// it, and so fills nothing, where it would fill all of AᵀA.
/// </summary>
internal sealed class KktPattern
{
    private readonly int[] _cursors;
    private Supernodes? _analysis;

    private KktPattern(int variables, Graph graph, PooledArrays? pool) =>
        (Variables, Graph, Pool, _cursors) = (variables, graph, pool, new int[graph.Order]);

    public int Variables { get; }

    public Graph Graph { get; }

    /// <summary>
    /// Where this and all that is built on it borrow their large arrays, if they serve just one call. Null if they
    /// last.
    /// </summary>
    public PooledArrays? Pool { get; }

    /// <summary>The order of elimination and what it costs, found when first asked for.</summary>
    public Supernodes Analysis => _analysis ??= Supernodes.Of(Graph);

    /// <summary>
    /// About how many nanoseconds a solve takes on one AVX2 core: the analysis and fifteen iterations.
    /// </summary>
    public double Cost => CostOf(Graph.Order, Graph.Starts[^1] / 2, Analysis.Entries, Analysis.Flops);

    /// <summary>
    /// The least <see cref="Cost"/> of a pattern of this size: that of a factor with no fill, and equal columns.
    /// </summary>
    public static double LeastCost(double nodes, double entries) =>
        CostOf(nodes, entries, entries, entries * entries / Math.Max(nodes, 1));

    /// <summary>
    /// Finds the pattern of the stored entries. Q is column-major, and its lower triangle stands for both.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static KktPattern Of<T>(MatrixOperator<T> q, MatrixOperator<T> a, PooledArrays? pool = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var counter = new Counter(new int[checked(q.Rows + a.Rows + 1)]);
        Visit<T, Counter>(q, a, counter);
        int[] starts = counter.Starts;
        long edges = 0;
        for (int node = 1; node < starts.Length; node++)
        {
            starts[node] = (edges += starts[node]) <= Array.MaxLength ? (int)edges
                : throw new InsufficientMemoryException("A sparse problem is limited to 2³⁰ entries off the diagonal.");
        }

        var pattern = new KktPattern(q.Rows, new Graph(starts, PooledArrays.Rent<int>(pool, starts[^1])), pool);
        Visit<T, Linker>(q, a, new(pattern.Rewind(), pattern.Graph.Neighbours));
        return pattern;
    }

    /// <summary>Whether the factor has at most some number of entries. It stops the analysis once it cannot.</summary>
    public bool FactorFits(double mostEntries) =>
        (_analysis ??= Supernodes.Within(Graph, mostEntries))?.Entries <= mostEntries;

    /// <summary>Writes each edge's entry times the units of its two ends. The matrices have this pattern.</summary>
    public void Gather<T>(MatrixOperator<T> q, MatrixOperator<T> a, double[] units, double[] edges)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Visit<T, Scaler>(q, a, new(Rewind(), units, edges));

    private static double CostOf(double nodes, double entries, double factorEntries, double flops) =>
        1e4 + 1000 * nodes + 200 * entries + 50 * factorEntries + 0.6 * flops;

    [MethodImpl(Compile.Hot)]
    private static void Visit<T, TVisitor>(MatrixOperator<T> q, MatrixOperator<T> a, TVisitor visitor)
        where T : unmanaged, IFloatingPointIeee754<T>
        where TVisitor : struct, IVisitor
    {
        int n = q.Rows;
        for (int j = 0; j < n; j++)
        {
            VectorSlice<T> slice = q.Slice(j);
            for (int k = 0; k < slice.Values.Length; k++)
            {
                if (slice.Index(k) > j)
                {
                    visitor.Take(j, slice.Index(k), slice.Values[k].ToDouble());
                }
            }
        }

        (int slices, int firstSlice, int firstIndex) = a.IsRowMajor ? (a.Rows, n, 0) : (n, 0, n);
        for (int index = 0; index < slices; index++)
        {
            VectorSlice<T> slice = a.Slice(index);
            for (int k = 0; k < slice.Values.Length; k++)
            {
                visitor.Take(firstSlice + index, firstIndex + slice.Index(k), slice.Values[k].ToDouble());
            }
        }
    }

    private int[] Rewind()
    {
        Graph.Starts.AsSpan(0, _cursors.Length).CopyTo(_cursors);
        return _cursors;
    }

    private interface IVisitor
    {
        void Take(int one, int other, double value);
    }

    private readonly record struct Counter(int[] Starts) : IVisitor
    {
        [MethodImpl(Compile.Inline)]
        public void Take(int one, int other, double value)
        {
            Starts[one + 1]++;
            Starts[other + 1]++;
        }
    }

    private readonly struct Linker(int[] cursors, int[] neighbours) : IVisitor
    {
        [MethodImpl(Compile.Inline)]
        public void Take(int one, int other, double value)
        {
            neighbours[cursors[one]++] = other;
            neighbours[cursors[other]++] = one;
        }
    }

    private readonly struct Scaler(int[] cursors, double[] units, double[] edges) : IVisitor
    {
        [MethodImpl(Compile.Inline)]
        public void Take(int one, int other, double value) =>
            edges[cursors[one]++] = edges[cursors[other]++] = value * units[one] * units[other];
    }
}
