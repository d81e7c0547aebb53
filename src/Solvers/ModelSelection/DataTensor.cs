namespace Hpc.Solvers.ModelSelection;

/// <summary>A dense or sparse tensor, whose slices can be selected and factorised.</summary>
internal abstract class DataTensor<T>(int[] shape)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int[] Shape => shape;

    /// <summary>Whether the entries that <see cref="Entries"/> leaves out are zeros, or else missing.</summary>
    public abstract bool HasUnlistedZeros { get; }

    /// <summary>The entries that are present, sorted by their indices. The array of indices is reused.</summary>
    public IEnumerable<(int[] Index, double Value)> Entries() =>
        SearchBudget.Polled(Stored()).Where(entry => !double.IsNaN(entry.Value));

    /// <summary>A copy of some slices along a mode, in rising order.</summary>
    public abstract DataTensor<T> Select(int mode, int[] slices);

    /// <summary>Solves from the factors given, and leaves the answer in them.</summary>
    public CpSolution<T> Solve(Matrix<T>[] factors, CpOptions options, CancellationToken cancellation) =>
        new(factors, Solve(new CpSolver<T>(shape, factors[0].Columns, options), factors, cancellation));

    protected int[] ShapeWith(int mode, int size) => [.. shape.Select((own, index) => index == mode ? size : own)];

    protected abstract IEnumerable<(int[] Index, double Value)> Stored();

    protected abstract FactorizationResult Solve(
        CpSolver<T> solver, Matrix<T>[] factors, CancellationToken cancellation);
}

/// <summary>Its entries are row-major.</summary>
internal sealed class DenseDataTensor<T>(int[] shape, T[] values) : DataTensor<T>(shape)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool HasUnlistedZeros => false;

    [MethodImpl(Compile.Hot)]
    public static DenseDataTensor<T> CopyOf(ReadOnlyTensorView<T> tensor)
    {
        int[] shape = [.. tensor.Shape], index = new int[shape.Length];
        T[] values = [.. tensor.Data];
        for (int k = 0; k < values.Length && !tensor.IsRowMajor; k++, Advance(index, shape))
        {
            int offset = 0;
            for (int mode = shape.Length - 1; mode >= 0; mode--)
            {
                offset = offset * shape[mode] + index[mode];
            }

            values[k] = tensor.Data[offset];
        }

        return new(shape, values);
    }

    [MethodImpl(Compile.Hot)]
    public override DataTensor<T> Select(int mode, int[] slices)
    {
        int run = Shape[(mode + 1)..].Aggregate(1, (product, size) => product * size), size = Shape[mode];
        var part = new T[values.Length / size * slices.Length];
        for (int k = 0; k < part.Length / run; k++)
        {
            (int slow, int slice) = Math.DivRem(k, slices.Length);
            values.AsSpan((slow * size + slices[slice]) * run, run).CopyTo(part.AsSpan(k * run));
        }

        return new DenseDataTensor<T>(ShapeWith(mode, slices.Length), part);
    }

    protected override IEnumerable<(int[] Index, double Value)> Stored()
    {
        int[] index = new int[Shape.Length];
        for (int k = 0; k < values.Length; k++, Advance(index, Shape))
        {
            yield return (index, values[k].ToDouble());
        }
    }

    protected override FactorizationResult Solve(
        CpSolver<T> solver, Matrix<T>[] factors, CancellationToken cancellation) =>
        solver.Solve(new(values, Shape), factors, cancellation);

    private static void Advance(int[] index, int[] shape)
    {
        for (int mode = shape.Length - 1; mode >= 0 && ++index[mode] == shape[mode]; mode--)
        {
            index[mode] = 0;
        }
    }
}

internal sealed class SparseDataTensor<T>(SparseTensor<T> tensor, Unlisted unlisted) : DataTensor<T>([.. tensor.Shape])
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override bool HasUnlistedZeros => unlisted == Unlisted.Zero;

    public override DataTensor<T> Select(int mode, int[] slices)
    {
        int[] places = [.. Enumerable.Range(0, Shape[mode]).Select(slice => Array.BinarySearch(slices, slice))];
        int[] kept = [.. Enumerable.Range(0, tensor.Values.Length).Where(k => places[tensor.Indices(mode)[k]] >= 0)];
        int[][] indices = [.. Shape.Select((_, own) => Array.ConvertAll(
            kept, k => own == mode ? places[tensor.Indices(own)[k]] : tensor.Indices(own)[k]))];
        T[] values = Array.ConvertAll(kept, k => tensor.Values[k]);
        return new SparseDataTensor<T>(new(ShapeWith(mode, slices.Length), indices, values, kept.Length), unlisted);
    }

    protected override IEnumerable<(int[] Index, double Value)> Stored()
    {
        int[] index = new int[Shape.Length];
        for (int k = 0; k < tensor.Values.Length; k++)
        {
            for (int mode = 0; mode < index.Length; mode++)
            {
                index[mode] = tensor.Indices(mode)[k];
            }

            yield return (index, tensor.Values[k].ToDouble());
        }
    }

    protected override FactorizationResult Solve(
        CpSolver<T> solver, Matrix<T>[] factors, CancellationToken cancellation) =>
        solver.SolveSparse(tensor, factors, cancellation);
}
