namespace Hpc.Kernels.Sparse;

/// <summary>
/// Groups the columns of a factor into relaxed supernodes, called panels: consecutive columns stored densely with one
/// list of rows. The short columns near the leaves of the tree stay simplicial (on their own), and come first.
/// </summary>
internal sealed class Supernodes
{
    /// <summary>
    /// Wider panels are split. That wastes less above their diagonals, and products are at full speed.
    /// </summary>
    private const int MaxWidth = 192;

    /// <summary>A simplicial column keeps the address of each entry that it updates, which limits its length.</summary>
    private const int MaxSimplicial = 16;

    /// <summary>
    /// From this length, a run of <see cref="MinRun"/> columns with one pattern is faster as a panel.
    /// </summary>
    private const int MinPanel = 10, MinRun = 4;

    private const int None = EliminationTree.None;

    [MethodImpl(Compile.Hot)]
    public Supernodes(EliminationTree tree)
    {
        int n = tree.Order.Length;
        (int[] columns, Simplicial) = Arrange(tree);
        int[] position = EliminationTree.Invert(columns);
        (Order, Parents, Counts) = (new int[n], new int[n], new int[n]);
        for (int k = 0; k < n; k++)
        {
            Deadline.Poll(k, 16);
            int j = columns[k];
            (Order[k], Counts[k]) = (tree.Order[j], tree.Counts[j]);
            Parents[k] = tree.Parents[j] == None ? None : position[tree.Parents[j]];
            (Entries, Flops) = (Entries + Counts[k], Flops + (double)Counts[k] * Counts[k]);
        }

        Panels = Merge();
    }

    /// <inheritdoc cref="EliminationTree.Order"/>
    public int[] Order { get; }

    public int[] Parents { get; }

    /// <inheritdoc cref="EliminationTree.Counts"/>
    public int[] Counts { get; }

    /// <summary>The number of simplicial columns.</summary>
    public int Simplicial { get; }

    /// <summary>The first column of each panel, its width, and the most rows that it can have below those.</summary>
    public List<(int First, int Width, int Below)> Panels { get; }

    /// <summary>The entries of the factor, without the zeros that panels store.</summary>
    public long Entries { get; }

    /// <summary>The multiplications and additions of one factorisation.</summary>
    public double Flops { get; }

    /// <summary>Orders the columns for a small factor, and groups them.</summary>
    public static Supernodes Of(Graph graph) => Within(graph, double.PositiveInfinity)!;

    /// <summary>As <see cref="Of"/>, or null if the factor would have more than about some number of entries.</summary>
    public static Supernodes? Within(Graph graph, double mostEntries) =>
        MinimumDegree.Order(graph, mostEntries) is { } order ? new(new EliminationTree(graph, order)) : null;

    /// <summary>
    /// Puts the simplicial columns first, by height in the tree and then by length. Neighbours then do not wait for
    /// each other, and their loops end predictably.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static (int[] Columns, int Simplicial) Arrange(EliminationTree tree)
    {
        (int[] parents, int[] counts, int n) = (tree.Parents, tree.Counts, tree.Counts.Length);
        int[] heights = new int[n], lengths = new int[n], columns = new int[n];
        (int simplicial, int tallest) = (0, 0);
        for (int j = 0; j < n; j++)
        {
            Deadline.Poll(j, 16);
            bool isRun = counts[j] >= MinPanel && RunFrom(parents, counts, j, MinRun) == MinRun;
            heights[j] = counts[j] > MaxSimplicial || isRun ? n : heights[j];
            if (parents[j] != None)
            {
                heights[parents[j]] = Math.Max(heights[parents[j]], Math.Min(heights[j] + 1, n));
            }

            columns[j] = j;
            if (heights[j] < n)
            {
                (lengths[j], simplicial, tallest) = (counts[j], simplicial + 1, Math.Max(tallest, heights[j]));
            }
        }

        return (SortBy(SortBy(columns, lengths, MaxSimplicial), heights, tallest + 1), simplicial);
    }

    /// <summary>A stable counting sort, in which keys past the largest count as that.</summary>
    [MethodImpl(Compile.Hot)]
    private static int[] SortBy(int[] items, int[] keys, int largest)
    {
        int[] starts = new int[largest + 2], sorted = new int[items.Length];
        foreach (int key in keys)
        {
            starts[Math.Min(key, largest) + 1]++;
        }

        for (int key = 0; key <= largest; key++)
        {
            starts[key + 1] += starts[key];
        }

        foreach (int item in items)
        {
            Deadline.Poll(item, 16);
            sorted[starts[Math.Min(keys[item], largest)]++] = item;
        }

        return sorted;
    }

    /// <summary>How many columns, up to a limit, share the pattern of the first.</summary>
    [MethodImpl(Compile.Inline)]
    private static int RunFrom(int[] parents, int[] counts, int first, int limit)
    {
        int j = first;
        while (j + 1 - first < limit && parents[j] == j + 1 && counts[j + 1] == counts[j] - 1)
        {
            j++;
        }

        return j + 1 - first;
    }

    /// <summary>The share of stored zeros that a panel's fewer and larger products make up for.</summary>
    private static double ZerosAllowed(int width) => width <= 8 ? 0.5 : width <= 16 ? 0.3 : width <= 48 ? 0.15 : 0.05;

    /// <summary>
    /// Amalgamation: joins each group of columns with one pattern to the panel before it, if that is its child or
    /// sibling and the join adds few zeros.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private List<(int First, int Width, int Below)> Merge()
    {
        List<(int First, int Width, int Below)> panels = [];
        double entries = 0;
        for (int first = Simplicial, run; first < Counts.Length; first += run)
        {
            Deadline.Poll(first, 16);
            run = RunFrom(Parents, Counts, first, MaxWidth);
            int last = first + run - 1, above = first > Simplicial ? Parents[first - 1] : None;
            double own = run * (Counts[first] + (double)Counts[last]) / 2;
            if (above != None && (above <= last || above == Parents[last]))
            {
                // The rows of siblings all lie within their parent's column.
                int width = panels[^1].Width + run, below = above <= last ? Counts[last] - 1 : Counts[above];
                if (width <= MaxWidth
                    && entries + own >= (1 - ZerosAllowed(width)) * width * (below + (width + 1) / 2.0))
                {
                    (panels[^1], entries) = ((panels[^1].First, width, below), entries + own);
                    continue;
                }
            }

            panels.Add((first, run, Counts[last] - 1));
            entries = own;
        }

        return panels;
    }
}
