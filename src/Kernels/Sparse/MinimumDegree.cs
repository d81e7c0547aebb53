namespace Hpc.Kernels.Sparse;

/// <summary>
/// A fill-reducing order, by approximate minimum degree (Amestoy, Davis and Duff, 1996). Eliminating a node joins its
/// neighbours to each other. That clique (their "element") is kept as one list under the node's number, so the quotient
/// graph never grows.
/// </summary>
/// <remarks>
/// A node's list holds its cliques and then its plain neighbours. Nodes with equal lists merge, and one of them carries
/// their weight. Dense nodes are set aside and go last, where they fill nothing.
/// </remarks>
internal sealed class MinimumDegree
{
    private const int None = -1;

    /// <summary>The most neighbours of a node at the end of a chain or a narrow band.</summary>
    private const int ChainDegree = 3;

    private readonly Node[] _nodes;

    /// <summary>How many nodes each stands for: zero if it is gone, and negated while in the new clique.</summary>
    private readonly int[] _weights;

    /// <summary>The first node of each degree, and of each hash bucket.</summary>
    private readonly int[] _firstOfDegree, _firstOfHash;

    private readonly int[] _order;
    private int[] _lists;
    private int _used, _placed, _remaining, _leastDegree;

    /// <summary>A lower bound on the entries of the factor in the columns of the nodes placed so far.</summary>
    private long _entries;

    /// <summary>Marks at or above this were made in the present step.</summary>
    private long _stamp = 2;

    [MethodImpl(Compile.Hot)]
    private MinimumDegree(Graph graph, PooledArrays pool)
    {
        int n = graph.Order, dense = Math.Max(16, (int)(10 * Math.Sqrt(n)));
        (_nodes, _weights, _order, _remaining) = (PooledArrays.Rent<Node>(pool, n), new int[n], new int[n], n);
        (_firstOfDegree, _firstOfHash) = (new int[n + 1], new int[BitOperations.RoundUpToPowerOf2((uint)n)]);
        Array.Fill(_firstOfDegree, None);
        Array.Fill(_firstOfHash, None);
        _used = graph.Starts[n];
        _lists = PooledArrays.Rent<int>(pool, RoomFor(_used));
        graph.Neighbours.AsSpan(0, _used).CopyTo(_lists);
        for (int i = n - 1; i >= 0; i--)
        {
            int degree = graph.Of(i).Length;
            _nodes[i] = new Node { Start = graph.Starts[i], Length = degree, Mark = 1, NextTwin = None, LastTwin = i };
            if (degree > dense)
            {
                (_order[--_remaining], _nodes[i].Length) = (i, 0);
                continue;
            }

            _weights[i] = 1;
            AddToDegreeList(i, degree);
        }
    }

    /// <summary>
    /// The nodes in the order in which to eliminate them, or null as soon as the factor is seen to need more than some
    /// number of entries. A factor that fills in takes far longer to order than the graph takes to read.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static int[]? Order(Graph graph, double mostEntries)
    {
        using var pool = new PooledArrays();
        var state = new MinimumDegree(graph, pool);
        for (long step = 0; state._remaining > 0; step++)
        {
            // A step takes about as long as its clique is large, times a few lists.
            Deadline.Poll(step, 64L * (state._leastDegree + 4));
            state.EliminateNext();

            // Each edge of the graph that remains will be an entry too.
            if (state._entries + 0.5 * state._remaining * state._leastDegree > mostEntries)
            {
                return null;
            }
        }

        return state._order;
    }

    [MethodImpl(Compile.Hot)]
    private void EliminateNext()
    {
        while (_firstOfDegree[_leastDegree] == None)
        {
            _leastDegree++;
        }

        int pivot = _firstOfDegree[_leastDegree];
        int placed = _placed;
        RemoveFromDegreeList(pivot);
        Place(pivot, _weights[pivot]);
        Span<int> clique = FormClique(pivot);
        MeasureOverlaps(clique);
        UpdateLists(pivot, clique);
        _stamp += _order.Length + 1;
        MergeIndistinguishable(clique);
        UpdateDegrees(pivot, clique);
        _entries += (long)(_placed - placed) * _nodes[pivot].Degree;
    }

    /// <summary>
    /// Gathers the pivot's neighbours into a new list, which replaces all the cliques that it was in.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private Span<int> FormClique(int pivot)
    {
        if (_lists.Length - _used < _remaining)
        {
            Compact();
        }

        (int[] lists, int[] weights) = (_lists, _weights);
        ref Node own = ref _nodes[pivot];
        int end = _used;
        for (int k = 0; k <= own.Cliques; k++)
        {
            ReadOnlySpan<int> members = lists.AsSpan(own.Start + own.Cliques, own.Length - own.Cliques);
            if (k < own.Cliques)
            {
                ref Node absorbed = ref _nodes[lists[own.Start + k]];
                members = lists.AsSpan(absorbed.Start, absorbed.Length);
                (absorbed.Mark, absorbed.Length) = (0, 0);
            }

            foreach (int i in members)
            {
                if (weights[i] > 0)
                {
                    (weights[i], lists[end++]) = (-weights[i], i);
                    RemoveFromDegreeList(i);
                }
            }
        }

        (own.Start, own.Length, own.Cliques) = (_used, end - _used, 0);
        return lists.AsSpan(own.Start, own.Length);
    }

    /// <summary>Marks each clique that meets the new one with the weight of its members outside it.</summary>
    [MethodImpl(Compile.Hot)]
    private void MeasureOverlaps(ReadOnlySpan<int> clique)
    {
        (Node[] nodes, long stamp) = (_nodes, _stamp);
        foreach (int i in clique)
        {
            int lost = _weights[i];
            foreach (int e in _lists.AsSpan(nodes[i].Start, nodes[i].Cliques))
            {
                ref Node other = ref nodes[e];
                if (other.Mark != 0)
                {
                    other.Mark = (other.Mark >= stamp ? other.Mark : stamp + other.Degree) + lost;
                }
            }
        }
    }

    /// <summary>Drops from each member's list what the new clique covers, and bounds its degree outside it.</summary>
    [MethodImpl(Compile.Hot)]
    private void UpdateLists(int pivot, ReadOnlySpan<int> clique)
    {
        (Node[] nodes, int[] weights, long stamp) = (_nodes, _weights, _stamp);
        foreach (int i in clique)
        {
            ref Node node = ref nodes[i];
            Span<int> list = _lists.AsSpan(node.Start, node.Length);
            (int kept, int hash, long outside) = (0, 0, 0);
            foreach (int e in list[..node.Cliques])
            {
                if (nodes[e].Mark > stamp)
                {
                    (outside, hash, list[kept++]) = (outside + nodes[e].Mark - stamp, hash + e, e);
                }
                else
                {
                    (nodes[e].Mark, nodes[e].Length) = (0, 0);
                }
            }

            int cliques = kept;
            foreach (int j in list[node.Cliques..])
            {
                if (weights[j] > 0)
                {
                    (outside, hash, list[kept++]) = (outside + weights[j], hash + j, j);
                }
            }

            if (outside == 0)
            {
                // It has no neighbour but the pivot's, so eliminating it now fills nothing.
                Place(i, -weights[i]);
                node.Length = 0;
                continue;
            }

            // The list has lost the pivot, or a clique that the pivot absorbed, so there is room for the new one.
            list[kept] = list[cliques];
            list[cliques] = pivot;
            (node.Cliques, node.Length, node.Degree) = (cliques + 1, kept + 1, (int)Math.Min(node.Degree, outside));
            node.Previous = hash & (_firstOfHash.Length - 1);
            (node.Next, _firstOfHash[node.Previous]) = (_firstOfHash[node.Previous], i);
        }
    }

    /// <summary>
    /// Merges the members whose lists are equal. Off the degree lists, the links chain the hash buckets.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void MergeIndistinguishable(ReadOnlySpan<int> clique)
    {
        (Node[] nodes, int[] weights) = (_nodes, _weights);
        foreach (int member in clique)
        {
            if (weights[member] == 0)
            {
                continue;
            }

            int i = _firstOfHash[nodes[member].Previous];
            for (_firstOfHash[nodes[member].Previous] = None; i != None && nodes[i].Next != None; i = nodes[i].Next)
            {
                if (weights[i] != 0)
                {
                    MergeInto(i);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void MergeInto(int i)
    {
        (Node[] nodes, int[] weights, long stamp) = (_nodes, _weights, _stamp++);
        ref Node node = ref nodes[i];
        foreach (int entry in _lists.AsSpan(node.Start, node.Length))
        {
            nodes[entry].Mark = stamp;
        }

        for (int j = node.Next; j != None; j = nodes[j].Next)
        {
            ref Node other = ref nodes[j];
            bool isTwin = weights[j] != 0 && other.Length == node.Length && other.Cliques == node.Cliques;
            for (int k = 0; isTwin && k < other.Length; k++)
            {
                isTwin = nodes[_lists[other.Start + k]].Mark == stamp;
            }

            if (isTwin)
            {
                (weights[i], weights[j], other.Length) = (weights[i] + weights[j], 0, 0);
                (nodes[node.LastTwin].NextTwin, node.LastTwin) = (j, other.LastTwin);
            }
        }
    }

    /// <summary>Keeps the members that are left, and gives them their new degrees.</summary>
    [MethodImpl(Compile.Hot)]
    private void UpdateDegrees(int pivot, Span<int> clique)
    {
        int[] weights = _weights;
        (int size, int kept) = (0, 0);
        foreach (int i in clique)
        {
            size -= weights[i];
        }

        foreach (int i in clique)
        {
            if (weights[i] != 0)
            {
                (weights[i], clique[kept++]) = (-weights[i], i);
                AddToDegreeList(i, Math.Min(_nodes[i].Degree + size, _remaining) - weights[i]);
            }
        }

        (_nodes[pivot].Length, _nodes[pivot].Degree, _nodes[pivot].Mark) = (kept, size, 1);
        _used += kept;
    }

    [MethodImpl(Compile.Inline)]
    private void Place(int node, int weight)
    {
        (_remaining, _weights[node]) = (_remaining - weight, 0);
        for (int twin = node; twin != None; twin = _nodes[twin].NextTwin)
        {
            _order[_placed++] = twin;
        }
    }

    [MethodImpl(Compile.Inline)]
    private void AddToDegreeList(int i, int degree)
    {
        ref Node node = ref _nodes[i];

        // On a chain, going second makes the two ends take turns, so the processor can work on both at once.
        int before = degree <= ChainDegree ? _firstOfDegree[degree] : None;
        ref int link = ref before == None ? ref _firstOfDegree[degree] : ref _nodes[before].Next;
        (node.Degree, node.Previous, node.Next) = (degree, before, link);
        if (node.Next != None)
        {
            _nodes[node.Next].Previous = i;
        }

        (link, _leastDegree) = (i, Math.Min(_leastDegree, degree));
    }

    [MethodImpl(Compile.Inline)]
    private void RemoveFromDegreeList(int i)
    {
        ref Node node = ref _nodes[i];
        (node.Previous == None ? ref _firstOfDegree[node.Degree] : ref _nodes[node.Previous].Next) = node.Next;
        if (node.Next != None)
        {
            _nodes[node.Next].Previous = node.Previous;
        }
    }

    /// <summary>The lists never hold more than the graph did. The rest is room for new cliques.</summary>
    private int RoomFor(long entries) => (int)Math.Min(entries + entries / 2 + 3L * _order.Length, Array.MaxLength);

    [MethodImpl(Compile.Hot)]
    private void Compact()
    {
        int[] lists = GC.AllocateUninitializedArray<int>(_lists.Length);
        _used = 0;
        foreach (ref Node node in _nodes.AsSpan(0, _order.Length))
        {
            _lists.AsSpan(node.Start, node.Length).CopyTo(lists.AsSpan(_used));
            (node.Start, _used) = (_used, _used + node.Length);
        }

        _lists = lists;
    }

    private struct Node
    {
        /// <summary>Zero for a clique that another has absorbed.</summary>
        public long Mark;

        public int Start, Length, Cliques;

        /// <summary>A bound on the weight of a node's neighbours, or the weight of a clique's members.</summary>
        public int Degree;

        public int Previous, Next;

        /// <summary>The chain of the nodes that this one stands for.</summary>
        public int NextTwin, LastTwin;
    }
}
