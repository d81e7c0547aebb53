namespace Hpc.Kernels.Sparse;

internal sealed unsafe partial class SparseLdl<T>
{
    /// <summary>Solves with the matrix last factored. The solution may be the right-hand side itself.</summary>
    [MethodImpl(Compile.Hot)]
    public void Solve(ReadOnlySpan<T> rightSide, Span<T> solution)
    {
        fixed (T* entries = &_entries.First<T>(), x = _permuted, input = rightSide, output = solution)
        fixed (int* order = _pattern.Order)
        {
            nint n = _permuted.Length;
            for (nint j = 0; j < n; j++)
            {
                x[j] = input[order[j]];
            }

            ForwardSimplicial(entries, x);
            Deadline.PollIfLarge(_pattern.Size);
            ForwardPanels(entries, x);
            Deadline.PollIfLarge(_pattern.Size);
            _kernels.Hadamard(_inverses, _permuted, _permuted);
            BackwardPanels(entries, x);
            Deadline.PollIfLarge(_pattern.Size);
            BackwardSimplicial(entries, x);
            Deadline.PollIfLarge(_pattern.Size);
            for (nint j = 0; j < n; j++)
            {
                output[order[j]] = x[j];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void ForwardSimplicial(T* entry, T* x)
    {
        fixed (Block* blocks = _pattern.Blocks)
        fixed (int* rows = _pattern.Rows)
        {
            int* row = rows;
            for (nint j = 0, simplicial = _pattern.Simplicial; j < simplicial; j++)
            {
                nint below = blocks[j].Below;
                ScatterKernels.Add(-x[j], ref entry[1], ref *row, below, ref *x);
                entry += below + 1;
                row += below;
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void BackwardSimplicial(T* entries, T* x)
    {
        fixed (Block* blocks = _pattern.Blocks)
        fixed (int* rows = _pattern.Rows)
        {
            for (nint j = _pattern.Simplicial - 1; j >= 0; j--)
            {
                // The nearest row is the last to have been solved, so it goes last.
                T* column = entries + blocks[j].Offset + 1;
                int* row = rows + blocks[j].RowStart;
                T value = x[j];
                for (nint k = blocks[j].Below - 1; k >= 0; k--)
                {
                    value -= column[k] * x[row[k]];
                }

                x[j] = value;
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void ForwardPanels(T* entries, T* x)
    {
        foreach (ref Block block in _pattern.Blocks.AsSpan(_pattern.Simplicial))
        {
            Span<T> part = Gather(block, x);
            _kernels.SolvePanel(PanelOf(block, entries), part);
            for (int k = 0; k < block.Width; k++)
            {
                x[block.First + k] = part[k];
            }

            int place = block.Width;
            foreach (int row in _pattern.RowsOf(block))
            {
                x[row] = part[place++];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private void BackwardPanels(T* entries, T* x)
    {
        for (int b = _pattern.Blocks.Length - 1; b >= _pattern.Simplicial; b--)
        {
            ref Block block = ref _pattern.Blocks[b];
            Span<T> part = Gather(block, x);
            _kernels.SolvePanelTransposed(PanelOf(block, entries), part);
            for (int k = 0; k < block.Width; k++)
            {
                x[block.First + k] = part[k];
            }
        }
    }

    /// <summary>The entries of x in the rows of a panel, padded with zeros.</summary>
    [MethodImpl(Compile.Inline)]
    private Span<T> Gather(in Block block, T* x)
    {
        Span<T> part = _gathered.AsSpan(0, block.Leading);
        int place = 0;
        for (; place < block.Width; place++)
        {
            part[place] = x[block.First + place];
        }

        foreach (int row in _pattern.RowsOf(block))
        {
            part[place++] = x[row];
        }

        for (; place < part.Length; place++)
        {
            part[place] = T.Zero;
        }

        return part;
    }
}
