namespace Hpc.Kernels.Sparse;

/// <summary>
/// The tree in which each column's parent is the row of its first entry below the diagonal of the factor, and the
/// number of entries in each column. Finding them takes about as long as reading the matrix, however large the factor.
/// </summary>
internal sealed class EliminationTree
{
    public const int None = -1;

    /// <summary>Builds the tree of an order, and renumbers it so that every subtree has consecutive columns.</summary>
    [MethodImpl(Compile.Hot)]
    public EliminationTree(Graph graph, int[] order)
    {
        int n = order.Length;
        int[] position = Invert(order), parents = FindParents(graph, order, position), sizes = new int[n];
        int[] renumbered = Postorder(parents, sizes);
        (Order, Parents, Counts) = (new int[n], new int[n], new int[n]);
        int[] firstDescendants = new int[n];
        for (int j = 0; j < n; j++)
        {
            Deadline.Poll(j, 16);
            int k = position[order[j]] = renumbered[j];
            (Order[k], firstDescendants[k]) = (order[j], k - sizes[j] + 1);
            Parents[k] = parents[j] == None ? None : renumbered[parents[j]];
        }

        Count(graph, position, firstDescendants);
    }

    /// <summary>The node of the graph behind each column.</summary>
    public int[] Order { get; }

    public int[] Parents { get; }

    /// <summary>The entries of each column of the factor, with its diagonal.</summary>
    public int[] Counts { get; }

    [MethodImpl(Compile.Hot)]
    public static int[] Invert(int[] permutation)
    {
        int[] inverse = new int[permutation.Length];
        for (int k = 0; k < permutation.Length; k++)
        {
            inverse[permutation[k]] = k;
        }

        return inverse;
    }

    /// <summary>Each row adopts the roots of the subtrees in which it has entries (Liu, 1990).</summary>
    [MethodImpl(Compile.Hot)]
    private static int[] FindParents(Graph graph, int[] order, int[] position)
    {
        int[] parents = new int[order.Length], shortcuts = new int[order.Length];
        for (int row = 0; row < order.Length; row++)
        {
            Deadline.Poll(row, 64);
            parents[row] = shortcuts[row] = None;
            foreach (int neighbour in graph.Of(order[row]))
            {
                for (int j = position[neighbour], next; j != None && j < row; j = next)
                {
                    (next, shortcuts[j]) = (shortcuts[j], row);
                    parents[j] = next == None ? row : parents[j];
                }
            }
        }

        return parents;
    }

    /// <summary>Numbers each node after its subtree, keeping the order of siblings. Also sizes the subtrees.</summary>
    [MethodImpl(Compile.Hot)]
    private static int[] Postorder(int[] parents, int[] sizes)
    {
        for (int j = 0; j < parents.Length; j++)
        {
            sizes[j]++;
            if (parents[j] != None)
            {
                sizes[parents[j]] += sizes[j];
            }
        }

        // From the roots down, each subtree takes the top of what is left of its parent's range.
        int[] numbers = new int[parents.Length], ends = new int[parents.Length];
        int rootsEnd = parents.Length;
        for (int j = parents.Length - 1; j >= 0; j--)
        {
            Deadline.Poll(j, 16);
            ref int end = ref parents[j] == None ? ref rootsEnd : ref ends[parents[j]];
            numbers[j] = ends[j] = end - 1;
            end -= sizes[j];
        }

        return numbers;
    }

    /// <summary>
    /// The entries of a row form a subtree. It adds one at each of its leaves, and takes one off where their paths
    /// meet and above its root, so a column's count is the sum over its own subtree (Gilbert, Ng and Peyton, 1994).
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Count(Graph graph, int[] position, int[] firstDescendants)
    {
        (int[] parents, int[] counts) = (Parents, Counts);
        int[] lastLeaves = new int[counts.Length], sets = new int[counts.Length];
        Array.Fill(lastLeaves, None);
        Array.Fill(sets, None);
        for (int j = 0; j < counts.Length; j++)
        {
            Deadline.Poll(j, 64);
            int count = counts[j] + (firstDescendants[j] == j ? 1 : 0);
            foreach (int neighbour in graph.Of(Order[j]))
            {
                int row = position[neighbour];
                if (row > j && lastLeaves[row] < firstDescendants[j])
                {
                    count++;
                    if (lastLeaves[row] != None)
                    {
                        counts[Representative(sets, lastLeaves[row])]--;
                    }

                    lastLeaves[row] = j;
                }
            }

            (counts[j], sets[j]) = (count, parents[j]);
            if (parents[j] != None)
            {
                counts[parents[j]] += count - 1;
            }
        }
    }

    /// <summary>The lowest ancestor that is not yet finished. The path to it is shortened for next time.</summary>
    [MethodImpl(Compile.Inline)]
    private static int Representative(int[] sets, int node)
    {
        int root = node;
        while (sets[root] != None)
        {
            root = sets[root];
        }

        while (node != root)
        {
            ref int link = ref sets[node];
            (node, link) = (link, root);
        }

        return root;
    }
}
