namespace Hpc.Solvers;

/// <summary>
/// What one pass over the data finds: its size, and the first entry of each kind that may be an error.
/// </summary>
internal struct Survey
{
    /// <summary>Sums of floats are moved into a double after this many terms.</summary>
    private const int Piece = 1024;

    private double _unit, _squares;

    /// <summary>The largest magnitude.</summary>
    public double Largest { get; private set; }

    public long Missing { get; private set; }

    public long Negatives { get; private set; }

    /// <summary>The position, in the order of the pass, of the first negative entry.</summary>
    public long FirstNegative { get; private set; }

    /// <summary>The position of the first entry that is infinite, or NaN where that is not allowed.</summary>
    public long? FirstInvalid { get; private set; }

    /// <summary>The entries passed so far.</summary>
    public long Count { get; private set; }

    /// <summary>The sum of the squares of the entries times a scale.</summary>
    public readonly double SquaredNorm(double scale) => _squares * (_unit * scale) * (_unit * scale);

    /// <summary>Surveys a column-major matrix in fixed parts, so that threads do not change the sums.</summary>
    public static Survey Of<T>(Backend<T> kernels, ReadOnlyMatrixView<T> matrix, bool allowMissing, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<Survey> parts = stackalloc Survey[16];
        bool isLarge = (long)matrix.Rows * matrix.Columns > 1 << 18;
        Workers.Run(new Pass<T>(kernels, matrix, allowMissing, parts), parts.Length, isLarge ? threads : 1);
        Survey whole = default;
        foreach (Survey part in parts)
        {
            whole.Append(part);
        }

        return whole;
    }

    [MethodImpl(Compile.Hot)]
    public void Add<T>(Backend<T> kernels, ReadOnlySpan<T> entries, bool allowMissing)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double range = Numbers.Pick<T>(1e100, 1e12);
        for (int first = 0, count; first < entries.Length; first += count)
        {
            Deadline.Poll(first / Piece, Piece);
            count = Math.Min(Piece, entries.Length - first);
            ReadOnlySpan<T> piece = entries.Slice(first, count);
            double largest = kernels.MaxMagnitude(piece).Wide();
            if ((largest == 0 || (largest > 1 / range && largest < range)) && kernels.MostNegative(piece) == T.Zero)
            {
                Reach(largest);
                _squares += largest == 0 ? 0 : kernels.Dot(piece, piece).Wide() / _unit / _unit;
                Count += count;
            }
            else
            {
                AddSingly(piece, allowMissing);
            }
        }
    }

    private void Append(in Survey next)
    {
        Reach(next.Largest);
        _squares += next.Largest > 0 ? next.SquaredNorm(1 / _unit) : 0;
        FirstNegative = Negatives == 0 ? Count + next.FirstNegative : FirstNegative;
        FirstInvalid ??= Count + next.FirstInvalid;
        (Missing, Negatives, Count) = (Missing + next.Missing, Negatives + next.Negatives, Count + next.Count);
    }

    [MethodImpl(Compile.Hot)]
    private void AddSingly<T>(ReadOnlySpan<T> entries, bool allowMissing)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (T entry in entries)
        {
            double value = entry.Wide();
            if (double.IsNaN(value) && allowMissing)
            {
                Missing++;
            }
            else if (!double.IsFinite(value))
            {
                FirstInvalid ??= Count;
            }
            else if (value != 0)
            {
                FirstNegative = value < 0 && Negatives++ == 0 ? Count : FirstNegative;
                Reach(Math.Abs(value));
                _squares += value / _unit * (value / _unit);
            }

            Count++;
        }
    }

    /// <summary>
    /// Keeps the unit of the sum near the largest entry, so that the sum neither overflows nor underflows.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private void Reach(double magnitude)
    {
        if (magnitude > Largest)
        {
            double unit = Numbers.PowerOfTwo<double>(magnitude);
            (Largest, _squares, _unit) = (magnitude, _squares * (_unit / unit) * (_unit / unit), unit);
        }
    }

    private readonly ref struct Pass<T>(
        Backend<T> kernels, ReadOnlyMatrixView<T> matrix, bool allowMissing, Span<Survey> parts) : IJob
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ReadOnlyMatrixView<T> _matrix = matrix;
        private readonly Span<Survey> _parts = parts;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            Survey survey = default;
            long columns = _matrix.Columns;
            for (long j = columns * part / _parts.Length; j < columns * (part + 1) / _parts.Length; j++)
            {
                Deadline.Poll(j, _matrix.Rows);
                survey.Add(kernels, _matrix.Column((int)j), allowMissing);
            }

            _parts[part] = survey;
        }
    }
}
