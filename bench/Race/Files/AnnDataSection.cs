using Hpc.Cli;

namespace Hpc.Bench.Race;

/// <summary>The time and memory that the tool takes to read single-cell counts, against anndata.</summary>
internal sealed class AnnDataSection(Context context)
{
    private readonly Peer _anndata = context.Start("anndata_read.py");

    public Table Run()
    {
        var table = new Table(
            "Reading .h5ad against anndata", "Storage", "Entries", "anndata", "Hpc", "Speed-up", "First read",
            "Matrix", "Peak memory")
        {
            Note = "A cached file of sparse counts that anndata wrote. Both read it in float, with its names, on one "
                + "thread. The first read, compilation included, and the peak working set are those of a fresh "
                + $"process. {context.MedianNote}",
        };
        (int cells, int genes) = context.Pick((20_000, 30_000), (200, 300));
        string path = Path.Combine(context.Folder.Path, "counts.h5ad");
        foreach (bool compresses in new[] { false, true })
        {
            _anndata.Solve(cells, genes, compresses ? 1 : 0);
            double checksum = context.Folder.ReadMatrix("x")[0, 0];
            Reading first = Child.Run<Reading>(nameof(Read), path);
            Verify.That(first.Checksum == checksum, "Hpc read other numbers than were written.");
            Outcome[] times = context.Medians(() => _anndata.Solve(), () => new(Read(path).Seconds));
            table.Add(
                $"{Show.Shape(cells, genes)}{(compresses ? ", gzip" : "")}", Show.Count(first.Entries),
                Show.Time(times[0].Seconds), Show.Time(times[1].Seconds), times[1].SpeedUpOver(times[0]),
                Show.Time(first.Seconds), Show.Bytes((sizeof(float) + sizeof(int)) * (double)first.Entries),
                Show.Bytes(first.PeakBytes));
        }

        return table;
    }

    public static Reading Read(string path)
    {
        (double seconds, SparseMatrix<float> matrix) =
            Timing.Of(() => new InputFiles(new()).Read<float>(path).AsSparse());
        double checksum = 0;
        for (int k = 0; k < matrix.Values.Length; k++)
        {
            checksum += (double)matrix.Values[k] * matrix.Indices[k];
        }

        return new(seconds, matrix.Values.Length, checksum, Footprint.PeakWorkingSet);
    }

    /// <param name="Seconds">The time to read the file.</param>
    /// <param name="Entries">Those that it stores.</param>
    /// <param name="Checksum">The sum of each count times the number of its gene.</param>
    /// <param name="PeakBytes">The peak working set of the process.</param>
    internal sealed record Reading(double Seconds, int Entries, double Checksum, double PeakBytes);
}
