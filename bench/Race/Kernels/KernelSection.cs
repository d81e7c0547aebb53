using System.Runtime.CompilerServices;

namespace Hpc.Bench.Race;

/// <summary>The limits of one core, and each hot kernel against its limit.</summary>
internal sealed class KernelSection(Context context)
{
    private readonly Table _steps = new(
        "The fused step", "Precision", "n", "Step", "Column rate", "Read limit", "Of limit",
        "Over scalar", "Over TensorPrimitives", "Over tuned TensorPrimitives", "Time over bare update")
    {
        Note = "Each step streams a column of an n×n matrix, in shuffled order. The read limit is a bare sequential "
            + "read of as many bytes as the matrix has; the step also reads three vectors and writes one. The tuned "
            + "rival compares gains as integers.",
    };

    private readonly Table _products = new("Products", "Kernel", "Precision", "Time", "Rate", "Limit", "Of limit")
    {
        Note = "A matrix-vector product is set against a bare read of as many bytes, and the others against the FMA "
            + "peak. Gram counts n³ flops, half of a general product. Each limit is measured again, in turns with "
            + "its kernel.",
    };

    private int[] Sizes => context.Pick<int[]>([256, 1000, 5000], [256, 500]);

    public Table[] Run()
    {
        Table limits = Limits();
        Measure<double>();
        Measure<float>();
        return [limits, _steps, _products];
    }

    private Table Limits()
    {
        var table = new Table("Limits of one core", "Limit", "Rate")
        {
            Note = $"Every figure in this section is on one thread, and the best of {context.Rounds} turns.",
        };
        double Rate(Probe probe) => probe.Work / context.Bests(context.Turn(probe.Run))[0];
        void AddRead(string level, long bytes) =>
            table.Add($"{level} read, {Show.Bytes(bytes)}", Show.Bandwidth(Rate(Probes<double>.Widest.Read(bytes))));

        table.Add("FMA peak, double", Show.Flops(Rate(Probes<double>.Widest.MultiplyAdd())));
        table.Add("FMA peak, float", Show.Flops(Rate(Probes<float>.Widest.MultiplyAdd())));
        foreach ((int level, long bytes) in Hardware.Caches.Index())
        {
            // Other cores, and other virtual machines, also use the levels past L2.
            AddRead($"L{level + 1}", bytes / (level < 2 ? 2 : 4));
        }

        AddRead("Memory", context.Pick(1L << 30, 1L << 27));
        return table;
    }

    private void Measure<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        KernelSet<T> kernels = KernelSet.For<T>();
        Probe peak = Probes<T>.Widest.MultiplyAdd();
        foreach (int n in Sizes)
        {
            double bytes = (double)n * n * Unsafe.SizeOf<T>();
            Probe read = Probes<T>.Widest.Read((long)bytes);
            FusedStep<T>(n, read);

            var random = new Random(1);
            Matrix<T> a = Problems<T>.NormalMatrix(n, n, random), x = Problems<T>.NormalMatrix(n, 1, random);
            Matrix<T> y = new(n, 1), gram = new(n, n);
            void AddVectorProduct(string name, Action kernel) =>
                Add<T>($"{name}, n = {Show.Count(n)}", new(kernel, bytes), read, Show.Bandwidth);
            AddVectorProduct("A·x", () => kernels.Multiply(a, x.Column(0), y.Column(0)));
            Verify.Product<T>(a, x, y);
            AddVectorProduct("Aᵀ·x", () => kernels.Multiply(a.View.Transpose(), x.Column(0), y.Column(0)));
            Verify.Product<T>(a.View.Transpose(), x, y);
            Add<T>($"Gram, n = {Show.Count(n)}", new(() => kernels.Gram(a, gram), Math.Pow(n, 3)), peak, Show.Flops);
            Verify.Product<T>(a.View.Transpose(), a, gram);
        }

        foreach (SkinnyProduct<T> product in SkinnyProduct<T>.All(context))
        {
            var result = new Matrix<T>(product.Left.Rows, product.Right.Columns);
            var kernel = new Probe(() => kernels.Multiply(product.Left, product.Right, result), product.Flops);
            Add<T>(product.Name, kernel, peak, Show.Flops);
            Verify.Product<T>(product.Left, product.Right, result);
        }
    }

    private void Add<T>(string name, Probe kernel, Probe limit, Func<double, string> show)
    {
        double[] times = context.Bests(context.Turn(kernel.Run), context.Turn(limit.Run));
        (double rate, double most) = (kernel.Work / times[0], limit.Work / times[1]);
        _products.Add(
            name, Show.Precision<T>(), Show.Time(times[0]), show(rate), show(most), Show.Percent(rate / most));
    }

    private void FusedStep<T>(int n, Probe read)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Action[] steps = new StepRivals<T>(n).Checked();
        Timing.WarmUp(() => Array.ForEach(steps, step => step()));
        double[] times = context.Bests([.. steps.Append(read.Run).Select(context.Turn)]);
        (double fused, double bare) = (times[0], times[^2]);
        (double rate, double most) = (n * Unsafe.SizeOf<T>() / fused, read.Work / times[^1]);
        _steps.Add([
            Show.Precision<T>(), Show.Count(n), Show.Time(fused), Show.Bandwidth(rate), Show.Bandwidth(most),
            Show.Percent(rate / most), .. times[1..^2].Select(rival => Show.Ratio(rival / fused)),
            Show.Ratio(fused / bare),
        ]);
    }
}
