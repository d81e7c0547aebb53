using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// A sparse tensor. The row of the Khatri-Rao product that goes with each stored entry is formed when it is needed, so
/// time and memory follow the entries.
/// </summary>
internal sealed class SparseTensorData<T>(DataContext<T> context, int[] shape)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The Khatri-Rao rows of this many entries stay in the level-one cache.</summary>
    private const int Piece = 96;

    /// <summary>The slices in one part of a parallel job.</summary>
    private const int Width = 16;

    private readonly int[] _inOrder = [.. Enumerable.Range(0, Piece)];
    private readonly TensorSlices<T>[] _slices =
        [.. shape.Select((size, mode) => new TensorSlices<T>(mode, shape.Length, size))];

    private SparseTensor<T>? _tensor;

    public ReadOnlySpan<T> Values => _tensor!.Values;

    public void Load(SparseTensor<T> tensor)
    {
        _tensor = tensor;
        foreach (TensorSlices<T> slices in _slices)
        {
            slices.Load(tensor);
        }
    }

    /// <summary>Lets go of the caller's tensor.</summary>
    public void Unload() => _tensor = null;

    /// <inheritdoc cref="DataBlock{T}.Mttkrp"/>
    public void Mttkrp(int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result) => Workers.Run(
        new MttkrpJob(this, mode, factors, result),
        new RowRange(0, result.Columns).Parts(Width),
        context.ThreadsFor((double)Values.Length * result.Rows));

    /// <inheritdoc cref="RowReader{T}.Sum"/>
    [MethodImpl(Compile.Hot)]
    public LossSums SumRow(int mode, int row, ReadOnlySpan<Factor<T>> factors, in RowSums<T> sums, int worker)
    {
        TensorSlices<T> slices = _slices[mode];
        LossSums lossSums = default;
        for (int first = slices.Starts[row], end = slices.Starts[row + 1], count; first < end; first += count)
        {
            Deadline.Poll(first / Piece, (long)Piece * context.Rank * shape.Length);
            count = Math.Min(Piece, end - first);
            int other = mode == 0 ? 1 : 0;
            ReadOnlyMatrixView<T> products = factors[other].View;
            ReadOnlySpan<int> columns = slices.Indices(_tensor!, other).Slice(first, count);
            while (++other < shape.Length)
            {
                if (other != mode)
                {
                    MatrixView<T> next = context.Workspaces[worker].Contracted.View.ColumnRange(0, count);
                    context.Kernels.GatherHadamards(
                        products, columns, factors[other].View, slices.Indices(_tensor!, other)[first..], next);
                    products = next;
                    columns = _inOrder.AsSpan(0, count);
                }
            }

            var entries = new RowEntries<T>
            {
                Loss = context.Loss,
                Factor = products,
                Indices = columns,
                Values = slices.Values(_tensor!).Slice(first, count),
                Weights = default,
                Scale = context.Scale,
            };
            lossSums += context.Kernels.SumRow(entries, factors[mode].Range(row, 1), sums);
        }

        return lossSums;
    }

    /// <inheritdoc cref="DataBlock{T}.Position"/>
    public long[] Position(int offset) => [.. shape.Select((_, mode) => (long)_tensor!.Indices(mode)[offset])];

    /// <inheritdoc cref="SparseErrorSum"/>
    [MethodImpl(Compile.Hot)]
    public double SquaredError(ReadOnlySpan<Factor<T>> factors)
    {
        const int Chunk = 64;
        Span<double> terms = stackalloc double[Chunk];
        ReadOnlySpan<T> values = Values;
        SparseErrorSum sum = default;
        for (int k = 0; k < values.Length; k++)
        {
            Deadline.Poll(k, 4L * context.Rank * shape.Length);
            double model = 0;
            for (int first = 0; first < context.Rank; first += Chunk)
            {
                Span<double> products = terms[..Math.Min(Chunk, context.Rank - first)];
                products.Fill(1);
                for (int mode = 0; mode < shape.Length; mode++)
                {
                    ReadOnlySpan<T> row = factors[mode].Range(_tensor!.Indices(mode)[k], 1)[first..];
                    for (int i = 0; i < products.Length; i++)
                    {
                        products[i] *= row[i].ToDouble();
                    }
                }

                model += Numbers.Sum(products);
            }

            sum.Add(context.Scale.Value.ToDouble() * values[k].ToDouble(), model);
        }

        return sum.Total(factors);
    }

    private readonly ref struct MttkrpJob(
        SparseTensorData<T> owner, int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result) : IJob
    {
        private readonly ReadOnlySpan<Factor<T>> _factors = factors;
        private readonly MatrixView<T> _result = result;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            RowRange rows = new RowRange(0, _result.Columns).Part(part, Width);
            for (int row = rows.First; row < rows.First + rows.Count; row++)
            {
                _result.Column(row).Clear();
                owner.SumRow(mode, row, _factors, new() { Numerator = _result.Column(row) }, worker);
            }
        }
    }
}
