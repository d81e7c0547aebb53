using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// The data's sums and largest entry, and the first entry of each kind that may be an error. Entries of weight zero
/// need only be finite. Positions count entries in storage order.
/// </summary>
internal struct DataStatistics
{
    /// <summary>Partial sums in the working precision are added to a double after this many terms.</summary>
    private const int Piece = 1024;

    private double _unit, _sum, _squares;

    /// <summary>The largest magnitude.</summary>
    public double Largest { get; private set; }

    /// <summary>The sum of the weights of the entries that are present.</summary>
    public double TotalWeight { get; private set; }

    public long Missing { get; private set; }

    public long Negatives { get; private set; }

    public long? FirstNegative { get; private set; }

    public long? FirstZero { get; private set; }

    /// <summary>The position of the first entry that is infinite, or NaN where that is not allowed.</summary>
    public long? FirstInvalid { get; private set; }

    /// <summary>The number of entries seen so far.</summary>
    public long Count { get; private set; }

    /// <summary>The weighted sum of the entries times a scale.</summary>
    public readonly double Sum(double scale) => _sum * (_unit * scale);

    /// <summary>The weighted sum of the squares of the entries times a scale.</summary>
    public readonly double SquaredNorm(double scale) => _squares * (_unit * scale) * (_unit * scale);

    /// <summary>
    /// The statistics of a block, summed in fixed parts so that the number of threads changes nothing.
    /// </summary>
    /// <remarks>Negative entries are counted only if they are not allowed, since that is slow.</remarks>
    public static DataStatistics Of<T>(
        DataContext<T> context, in DataBlock<T> block, bool allowMissing, bool allowNegative)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<DataStatistics> parts = stackalloc DataStatistics[16];
        var job = new Pass<T>(context, block.Values, block.Weights, allowMissing, allowNegative, parts);
        Workers.Run(job, parts.Length, context.ThreadsFor(block.Entries));
        DataStatistics whole = default;
        foreach (DataStatistics part in parts)
        {
            whole.Append(part);
        }

        return whole;
    }

    public void Append(in DataStatistics next)
    {
        RescaleFor(next.Largest);
        if (next.Largest > 0)
        {
            (_sum, _squares) = (_sum + next.Sum(1 / _unit), _squares + next.SquaredNorm(1 / _unit));
        }

        FirstNegative ??= Count + next.FirstNegative;
        FirstZero ??= Count + next.FirstZero;
        FirstInvalid ??= Count + next.FirstInvalid;
        TotalWeight += next.TotalWeight;
        Missing += next.Missing;
        Negatives += next.Negatives;
        Count += next.Count;
    }

    /// <summary>Combines the sums and counts of all processes.</summary>
    public void AllReduce(ProcessGroup processes)
    {
        RescaleFor(processes.Max(Largest));
        Span<double> sums = [_sum, _squares, TotalWeight, Missing, Count];
        processes.Sum(sums);
        (_sum, _squares, TotalWeight, Missing, Count) = (sums[0], sums[1], sums[2], (long)sums[3], (long)sums[4]);
    }

    [MethodImpl(Compile.Hot)]
    private void Add<T>(Backend<T> kernels, ReadOnlySpan<T> entries, bool allowMissing, bool allowNegative)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double range = MaxUnscaledEntry<T>();
        for (int first = 0, count; first < entries.Length; first += count)
        {
            Deadline.Poll(first / Piece, Piece);
            count = Math.Min(Piece, entries.Length - first);
            ReadOnlySpan<T> piece = entries.Slice(first, count);
            (T min, T max, T sum, T squares) = kernels.Statistics(piece);
            double largest = Math.Max(max.ToDouble(), -min.ToDouble());
            bool isInRange = T.IsFinite(squares) && (largest == 0 || (largest > 1 / range && largest < range));
            if (isInRange && (min >= T.Zero || allowNegative))
            {
                RescaleFor(largest);
                (_sum, _squares) = largest == 0 ? (_sum, _squares)
                    : (_sum + sum.ToDouble() / _unit, _squares + squares.ToDouble() / _unit / _unit);
                FirstZero ??= min == T.Zero ? Count + piece.IndexOf(T.Zero) : null;
                (TotalWeight, Count) = (TotalWeight + count, Count + count);
                continue;
            }

            foreach (T entry in piece)
            {
                Add(entry.ToDouble(), 1, allowMissing);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private void Add(double value, double weight, bool allowMissing)
    {
        if (double.IsNaN(value) && allowMissing)
        {
            Missing++;
        }
        else if (!double.IsFinite(value))
        {
            FirstInvalid ??= Count;
        }
        else if (value == 0)
        {
            FirstZero ??= weight > 0 ? Count : null;
            TotalWeight += weight;
        }
        else if (weight > 0)
        {
            if (value < 0)
            {
                (FirstNegative, Negatives) = (FirstNegative ?? Count, Negatives + 1);
            }

            RescaleFor(Math.Abs(value));
            double scaled = value / _unit;
            (_sum, _squares, TotalWeight) =
                (_sum + weight * scaled, _squares + weight * scaled * scaled, TotalWeight + weight);
        }

        Count++;
    }

    /// <summary>
    /// Keeps the unit of the sums near the largest entry, so that they neither overflow nor underflow.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private void RescaleFor(double magnitude)
    {
        if (magnitude > Largest)
        {
            double unit = Numbers.PowerOfTwo<double>(magnitude), shrink = _unit / unit;
            (Largest, _sum, _squares, _unit) = (magnitude, _sum * shrink, _squares * shrink * shrink, unit);
        }
    }

    private readonly ref struct Pass<T>(
        DataContext<T> context,
        ReadOnlyMatrixView<T> values,
        ReadOnlyMatrixView<T> weights,
        bool allowMissing,
        bool allowNegative,
        Span<DataStatistics> parts) : IJob
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ReadOnlyMatrixView<T> _values = values, _weights = weights;
        private readonly Span<DataStatistics> _parts = parts;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            (DataStatistics statistics, long columns, double scale) =
                (default, _values.Columns, context.Scale.Weight.ToDouble());
            for (int j = (int)(columns * part / _parts.Length); j < columns * (part + 1) / _parts.Length; j++)
            {
                Deadline.Poll(j, _values.Rows);
                ReadOnlySpan<T> column = _values.Column(j);
                statistics.Add(context.Kernels, _weights.Columns == 0 ? column : [], allowMissing, allowNegative);
                for (int i = 0; i < _weights.Rows; i++)
                {
                    Deadline.Poll(i, 4);
                    statistics.Add(column[i].ToDouble(), scale * _weights[i, j].ToDouble(), allowMissing);
                }
            }

            _parts[part] = statistics;
        }
    }
}
