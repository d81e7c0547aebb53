namespace Hpc.Kernels.Sparse;

/// <summary>A simplicial column or a panel (supernode) of a factor.</summary>
internal struct Block
{
    /// <summary>Its first column, and how many it has.</summary>
    public int First, Width;

    /// <summary>Where its rows below those columns are listed, and how many there are.</summary>
    public int RowStart, Below;

    /// <summary>Where its entries start, and the distance between its columns.</summary>
    public int Offset, Leading;
}

/// <summary>The update of a panel by an earlier one, some of whose rows below the diagonal are its columns.</summary>
internal readonly record struct Update(int Source, int FirstRow, int Rows);

/// <summary>
/// Where every entry of a factor lies, and every address that factoring it will need. Each column is stored from its
/// diagonal down, and those of panels are padded to whole vectors.
/// </summary>
internal sealed class FactorPattern
{
    private const int None = EliminationTree.None;

    private readonly int[] _blockOf;
    private readonly (int Edge, int Address)[] _sources;
    private readonly int _edges;
    private readonly PooledArrays? _pool;

    [MethodImpl(Compile.Hot)]
    public FactorPattern(Graph graph, Supernodes supernodes, int lanes, PooledArrays? pool)
    {
        _pool = pool;
        (Order, Simplicial) = (supernodes.Order, supernodes.Simplicial);
        (Blocks, _blockOf) = (new Block[Simplicial + supernodes.Panels.Count], new int[Order.Length]);
        int rows = 0;
        for (int b = 0; b < Blocks.Length; b++)
        {
            (int first, int width, int below) =
                b < Simplicial ? (b, 1, supernodes.Counts[b] - 1) : supernodes.Panels[b - Simplicial];
            Blocks[b] = new Block { First = first, Width = width, RowStart = rows };
            _blockOf.AsSpan(first, width).Fill(b);
            rows += below;
        }

        int[] position = EliminationTree.Invert(Order);
        Rows = PooledArrays.Rent<int>(_pool, rows);
        FindRows(graph, position, supernodes.Parents);
        LayOut(lanes);
        (Update[] updates, int[] starts) = ListUpdates();
        (Diagonals, _edges) = (new int[Order.Length], graph.Starts[^1] / 2);
        _sources = PooledArrays.Rent<(int, int)>(pool, _edges);
        Targets = FindAddresses(graph, position, updates, starts);
        (Updates, UpdateStarts) = BetweenPanels(updates, starts);
    }

    /// <inheritdoc cref="EliminationTree.Order"/>
    public int[] Order { get; }

    /// <summary>The number of simplicial columns, which are the first blocks.</summary>
    public int Simplicial { get; }

    public Block[] Blocks { get; }

    /// <summary>The ascending rows of each block.</summary>
    public int[] Rows { get; }

    /// <summary>The numbers that the factor stores.</summary>
    public int Size { get; private set; }

    /// <summary>The longest column of a panel, with its padding, and the widest panel.</summary>
    public (int Rows, int Columns) Largest { get; private set; }

    /// <summary>The address of each column's diagonal entry.</summary>
    public int[] Diagonals { get; }

    /// <summary>For each edge of the graph, its place among the neighbours and its address in the factor.</summary>
    public ReadOnlySpan<(int Edge, int Address)> Sources => _sources.AsSpan(0, _edges);

    /// <summary>For each simplicial column in turn, the address that each pair of its rows updates.</summary>
    public int[] Targets { get; }

    /// <summary>For each panel in turn, from its place in <see cref="UpdateStarts"/>, its updates by others.</summary>
    public Update[] Updates { get; }

    public int[] UpdateStarts { get; }

    /// <summary>
    /// At least as many as the stored numbers and as the addresses of a pattern, which is not yet made.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static (double Numbers, double Addresses) Measure(Supernodes supernodes, int lanes)
    {
        (double numbers, double addresses) = (lanes, 0);
        foreach (int count in supernodes.Counts.AsSpan(0, supernodes.Simplicial))
        {
            (numbers, addresses) = (numbers + count, addresses + count * (count + 1) / 2);
        }

        foreach ((_, int width, int below) in supernodes.Panels)
        {
            (numbers, addresses) = (numbers + width * (width + (double)below + lanes), addresses + below);
        }

        return (numbers, addresses);
    }

    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<int> RowsOf(in Block block) => new(Rows, block.RowStart, block.Below);

    /// <summary>Sets the place within a block's columns of each row that it has.</summary>
    [MethodImpl(Compile.Inline)]
    public void MapRows(in Block block, Span<int> places)
    {
        for (int k = 0; k < block.Width; k++)
        {
            places[block.First + k] = k;
        }

        int place = block.Width;
        foreach (int row in RowsOf(block))
        {
            places[row] = place++;
        }
    }

    /// <summary>A row has an entry in every block on the way up the tree from its entries in the matrix.</summary>
    [MethodImpl(Compile.Hot)]
    private void FindRows(Graph graph, int[] position, int[] parents)
    {
        (Block[] blocks, int[] blockOf, int[] rows) = (Blocks, _blockOf, Rows);
        int[] lastRows = new int[blocks.Length];
        Array.Fill(lastRows, None);
        for (int row = 0; row < Order.Length; row++)
        {
            lastRows[blockOf[row]] = row;
            foreach (int neighbour in graph.Of(Order[row]))
            {
                int column = position[neighbour];
                for (int b = blockOf[Math.Min(column, row)]; lastRows[b] != row;)
                {
                    ref Block block = ref blocks[b];
                    rows[block.RowStart + block.Below++] = lastRows[b] = row;
                    b = blockOf[parents[block.First + block.Width - 1]];
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void LayOut(int lanes)
    {
        int size = 0;
        for (int b = 0; b < Blocks.Length; b++)
        {
            ref Block block = ref Blocks[b];
            block.Leading = block.Width + block.Below;
            if (b >= Simplicial)
            {
                (size, block.Leading) = ((size + lanes - 1) & -lanes, (block.Leading + lanes - 1) & -lanes);
                Largest = (Math.Max(Largest.Rows, block.Leading), Math.Max(Largest.Columns, block.Width));
            }

            (block.Offset, size) = (size, size + block.Leading * block.Width);
        }

        Size = size;
    }

    /// <summary>
    /// Cuts the rows of each block by the blocks that they fall in, and lists the pieces under those.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private (Update[] Updates, int[] Starts) ListUpdates()
    {
        (Block[] blocks, int[] blockOf, int[] starts) = (Blocks, _blockOf, new int[Blocks.Length + 2]);
        foreach (ref Block block in blocks.AsSpan())
        {
            Deadline.Poll(block.First, 4L * block.Below);
            int previous = None;
            foreach (int row in RowsOf(block))
            {
                starts[blockOf[row] + 2] += blockOf[row] != previous ? 1 : 0;
                previous = blockOf[row];
            }
        }

        for (int b = 2; b < starts.Length; b++)
        {
            starts[b] += starts[b - 1];
        }

        Update[] updates = PooledArrays.Rent<Update>(_pool, starts[^1]);
        for (int b = 0; b < blocks.Length; b++)
        {
            Deadline.Poll(b, 8L * blocks[b].Below);
            ReadOnlySpan<int> rows = RowsOf(blocks[b]);
            for (int first = 0, end; first < rows.Length; first = end)
            {
                int target = blockOf[rows[first]];
                for (end = first + 1; end < rows.Length && blockOf[rows[end]] == target; end++)
                {
                }

                updates[starts[target + 1]++] = new(b, first, end - first);
            }
        }

        return (updates, starts);
    }

    /// <summary>
    /// Visits each block with a map from rows to its places, and finds every address that lies in it.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private int[] FindAddresses(Graph graph, int[] position, Update[] updates, int[] starts)
    {
        int[] places = new int[Order.Length], cursors = new int[Simplicial + 1];
        for (int b = 0; b < Simplicial; b++)
        {
            cursors[b + 1] = cursors[b] + Blocks[b].Below * (Blocks[b].Below + 1) / 2;
        }

        int[] targets = PooledArrays.Rent<int>(_pool, cursors[Simplicial]);
        for (int b = 0, edges = 0; b < Blocks.Length; b++)
        {
            Deadline.Poll(b, 8L * Blocks[b].Leading * Blocks[b].Width);
            Block block = Blocks[b];
            MapRows(block, places);
            for (int column = block.First; column < block.First + block.Width; column++)
            {
                int top = block.Offset + places[column] * block.Leading, node = Order[column];
                Diagonals[column] = top + places[column];
                for (int edge = graph.Starts[node], end = graph.Starts[node + 1]; edge < end; edge++)
                {
                    int row = position[graph.Neighbours[edge]];
                    if (row > column)
                    {
                        _sources[edges++] = (edge, top + places[row]);
                    }
                }
            }

            for (int u = starts[b]; u < starts[b + 1] && updates[u].Source < Simplicial; u++)
            {
                (int source, int first, int count) = updates[u];
                ReadOnlySpan<int> rows = RowsOf(Blocks[source]);
                int cursor = cursors[source];
                for (int j = first; j < first + count; j++)
                {
                    int top = block.Offset + places[rows[j]] * block.Leading;
                    foreach (int row in rows[j..])
                    {
                        targets[cursor++] = top + places[row];
                    }
                }

                cursors[source] = cursor;
            }
        }

        return targets;
    }

    /// <summary>Keeps the updates by panels. Those by simplicial columns have become <see cref="Targets"/>.</summary>
    [MethodImpl(Compile.Hot)]
    private (Update[] Updates, int[] Starts) BetweenPanels(Update[] updates, int[] starts)
    {
        int[] kept = new int[Blocks.Length - Simplicial + 1];
        for (int b = Simplicial, count = 0; b < Blocks.Length; b++)
        {
            foreach (Update update in updates.AsSpan(starts[b]..starts[b + 1]))
            {
                updates[count] = update;
                count += update.Source >= Simplicial ? 1 : 0;
            }

            kept[b - Simplicial + 1] = count;
        }

        return (updates[..kept[^1]], kept);
    }
}
