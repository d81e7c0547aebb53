namespace Hpc.Bench.Race;

/// <summary>NMF's two products against OpenBLAS.</summary>
internal sealed class ProductSection(Context context)
{
    private readonly Table _table = new(
        "Products against OpenBLAS", "Product", "Precision", "Threads", "Hpc", "OpenBLAS", "Hpc over OpenBLAS")
    {
        Note = $"Best of {context.Rounds} interleaved turns, on the same column-major M, W and H. Each library writes "
            + "the result by columns and by rows, and its faster layout counts. OpenBLAS's threads are asleep "
            + "before Hpc's turn.",
    };

    public Table[] Run()
    {
        context.PeerVersions.Add(OpenBlas.Load());
        Measure<double>();
        Measure<float>();
        return [_table];
    }

    private void Measure<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (SkinnyProduct<T> product in SkinnyProduct<T>.All(context))
        {
            Race(product, threads: 1);
            Race(product, threads: 2);
        }
    }

    private void Race<T>(SkinnyProduct<T> product, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        KernelSet<T> kernels = KernelSet.For<T>();
        OpenBlas.SetThreads(threads);
        double Ours()
        {
            (double seconds, double error) =
                Turn(product, result => kernels.Multiply(product.Left, product.Right, result, threads));
            Verify.AtMost(error, Verify.Rounding<T>(), "error of a product");
            return seconds;
        }

        double Theirs()
        {
            (double seconds, double error) =
                Turn(product, result => OpenBlas.Multiply(product.Left, product.Right, result));
            FairBlas.AwaitIdle(threads);
            return error <= Verify.Rounding<T>() ? seconds : double.NaN;
        }

        double[] times = context.Bests(Ours, Theirs);
        _table.Add(
            product.Name, Show.Precision<T>(), $"{threads}", Show.Flops(product.Flops / times[0]),
            double.IsNaN(times[1]) ? "inaccurate" : Show.Flops(product.Flops / times[1]),
            Show.Percent(times[1] / times[0]));
    }

    /// <summary>The better time and the worse error over the two layouts of the result.</summary>
    private (double Seconds, double Error) Turn<T>(SkinnyProduct<T> product, Action<MatrixView<T>> multiply)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int rows, int columns) = (product.Left.Rows, product.Right.Columns);
        Matrix<T> byColumns = new(rows, columns), byRows = new(columns, rows);
        double Seconds(Action kernel) => context.Turn(kernel)();
        double Error(MatrixView<T> result) => Accuracy<T>.ProductError(product.Left, product.Right, result);
        return (
            Math.Min(Seconds(() => multiply(byColumns)), Seconds(() => multiply(byRows.View.Transpose()))),
            Math.Max(Error(byColumns), Error(byRows.View.Transpose())));
    }
}
