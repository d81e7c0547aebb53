namespace Hpc.Bench.Race;

/// <summary>Whole solves on each instruction set against the scalar reference.</summary>
internal sealed class ScalarSection(Context context)
{
    /// <summary>Enough that set-up is a small part of the time.</summary>
    private const int Iterations = 20;

    private static readonly InstructionSet[] Sets = Hardware.InstructionSets;

    private readonly Table _table = new(
        "Whole solves against the scalar reference",
        ["Problem", "Precision", $"{Sets[0]}", .. Sets[1..].SelectMany(set => new[] { $"{set}", "Speed-up" })])
    {
        Note = $"One call on default options and one thread, set-up included. NMF runs {Iterations} iterations. "
            + context.MedianNote,
    };

    public Table Run()
    {
        Measure<double>();
        Measure<float>();
        return _table;
    }

    private void Measure<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int n, int rank, int faces) = context.Pick((1000, 50, 2000), (100, 10, 50));
        Add<T>($"NQP, P = 0.1·I + 0.9·E, n = {Show.Count(n)}", Jobs.Nqp(Problems<T>.CorrelatedNqp(n)));
        Add<T>($"NQP, Gaussian, n = {Show.Count(n)}", Jobs.Nqp(Problems<T>.GaussianNqp(n)));
        Add<T>($"ALM, {Show.Shape(n / 5, n)}", Jobs.Qp(Problems<T>.GaussianQp(n / 5, n)));
        Add<T>($"NMF, {Show.Shape(n, n)} rank {rank}",
            Jobs.Nmf(Problems<T>.SyntheticNmf(n, n, rank), rank, Iterations));
        Add<T>($"NMF, {Show.Count(faces)} CBCL faces, rank 30",
            DataSets.Available ? Jobs.Nmf(DataSets.Faces<T>(faces), 30, Iterations) : null);
    }

    private void Add<T>(string name, Job? job)
    {
        if (job is null)
        {
            _table.Add(name, Show.Precision<T>(), DataSets.Skipped);
            return;
        }

        Context.Announce($"{name}, {Show.Precision<T>()}");
        Timing.WarmUp(() => Array.ForEach(Sets, set => job(set)));
        Outcome[] runs = context.Medians([.. Sets.Select(set => (Func<Outcome>)(() => job.Measure(set)))]);
        _table.Add([
            name, Show.Precision<T>(), $"{runs[0]}",
            .. runs[1..].SelectMany(run => new[] { $"{run}", run.SpeedUpOver(runs[0]) }),
        ]);
    }
}
