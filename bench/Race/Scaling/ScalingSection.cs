using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Hpc.Bench.Race;

/// <summary>How time and memory change with threads, precision and size.</summary>
internal sealed class ScalingSection(Context context)
{
    /// <summary>Enough that set-up is a small part of the time.</summary>
    private const int Iterations = 10;

    public Table[] Run() => [Dense(), Sparse(), Memory()];

    private Table Dense()
    {
        (int size, int rank) = context.Pick((5000, 100), (300, 20));
        var table = new Table(
            $"NMF on {Show.Shape(size, size)} at rank {rank}",
            "Precision", "Threads", "Time", "Over one thread", "Over double", "Error",
            "Allocated", "Over (m + n)·r entries")
        {
            Note = $"{Iterations} iterations on the paper's synthetic data, set-up included. {context.MedianNote} W "
                + "and H have the same bits in every run of a precision, or the run fails. Allocated is all that "
                + "one call asks for, W and H included.",
        };
        DenseRun<double> wide = new(size, rank);
        DenseRun<float> narrow = new(size, rank);
        Outcome[] runs = context.Medians(
            () => wide.Measure(1), () => wide.Measure(2), () => narrow.Measure(1), () => narrow.Measure(2));
        void Add<T>(DenseRun<T> run, Outcome[] own)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            double factorBytes = 2.0 * size * rank * Unsafe.SizeOf<T>();
            foreach (int threads in (int[])[1, 2])
            {
                (Outcome outcome, Outcome inDouble) = (own[threads - 1], runs[threads - 1]);
                long bytes = run.Allocated[threads];
                table.Add(
                    Show.Precision<T>(), $"{threads}", $"{outcome}",
                    outcome.SpeedUpOver(own[0]), outcome.SpeedUpOver(inDouble),
                    Show.RelativeError(outcome.Error), Show.Bytes(bytes), Show.Ratio(bytes / factorBytes));
            }
        }

        Add(wide, runs[..2]);
        Add(narrow, runs[2..]);
        return table;
    }

    private Table Sparse()
    {
        (int rows, int columns) = context.Pick((200_000, 100_000), (2000, 1000));
        var table = new Table(
            $"Sparse NMF on {Show.Shape(rows, columns)} at rank {SparseRun.Rank}",
            "Entries", "Per iteration", "Per entry", "Whole call", "Peak working set")
        {
            Note = $"{SparseRun.Iterations} iterations on uniform random entries, on one thread in double precision, "
                + "each size in its own process. The time per iteration is their median. The working set includes "
                + "the matrix and the runtime.",
        };
        foreach (int perColumn in (int[])[50, 100, 200])
        {
            SparseRun run = Child.Run<SparseRun>(nameof(SparseRun.Measure), rows, columns, perColumn);
            int entries = columns * perColumn;
            table.Add(
                Show.Count(entries), Show.Time(run.Seconds), Show.Time(run.Seconds / entries),
                Show.Time(run.TotalSeconds), Show.Bytes(run.PeakBytes));
        }

        return table;
    }

    private Table Memory()
    {
        var table = new Table(
            "Peak memory", "Problem", "Inputs", "Peak beyond inputs", "Over inputs", "In n×n matrices", "Allocated")
        {
            Note = "One call on Gaussian data in its own process, on one thread in double precision. The peak is "
                + "that of the working set during the call, less the inputs and the working set after a tiny solve. "
                + "Allocated includes pages never touched.",
        };
        void Add(string name, string task, int rows, int n, bool inSquares)
        {
            (double inputs, double beyond, double allocated) = Child.Run<Footprint>(task, rows, n);
            table.Add(
                $"{name}, {Show.Shape(rows, n)}", Show.Bytes(inputs), Show.Bytes(beyond), Show.Ratio(beyond / inputs),
                inSquares ? Show.Number(beyond / sizeof(double) / n / n) : "", Show.Bytes(allocated));
        }

        (int variables, int wide) = context.Pick((10_000, 50_000), (1000, 2000));
        Add("QP", nameof(Footprint.OfQp), variables / 5, variables, inSquares: true);
        Add("NNLS", nameof(Footprint.OfNnls), 200, wide, inSquares: false);
        Add("NNLS", nameof(Footprint.OfNnls), 200, 10 * wide, inSquares: false);
        return table;
    }

    /// <summary>Repeated solves of one matrix, which must all give the bits of the first.</summary>
    private sealed class DenseRun<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Matrix<T> _m;
        private readonly int _rank;
        private NmfSolution<T>? _first;
        private double _error;

        public DenseRun(int size, int rank)
        {
            Job small = Jobs.Nmf(Problems<T>.SyntheticNmf(200, 200, rank), rank, Iterations);
            Timing.WarmUp(() => small());
            (_m, _rank) = (Problems<T>.SyntheticNmf(size, size, rank), rank);
        }

        /// <summary>The bytes that the last call allocated, by its number of threads.</summary>
        public Dictionary<int, long> Allocated { get; } = [];

        public Outcome Measure(int threads)
        {
            long before = GC.GetTotalAllocatedBytes(precise: true);
            (double seconds, NmfSolution<T> solution) =
                Timing.Of(() => Nmf.Factorize<T>(_m, _rank, Jobs.Exactly(Iterations) with { Threads = threads }));
            Allocated[threads] = GC.GetTotalAllocatedBytes(precise: true) - before;
            if (_first is null)
            {
                _first = solution;
                _error = Verify.Fitted(solution.Result, Iterations, Accuracy<T>.NmfError(_m, solution.W, solution.H));
            }

            bool isSame = SameBits(_first.W, solution.W) && SameBits(_first.H, solution.H);
            Verify.That(isSame, $"NMF on {threads} threads gave other bits.");
            return new(seconds, _error);
        }

        private static bool SameBits(Matrix<T> x, Matrix<T> y) => Enumerable.Range(0, x.Columns)
            .All(j => MemoryMarshal.AsBytes(x.Column(j)).SequenceEqual(MemoryMarshal.AsBytes(y.Column(j))));
    }
}
