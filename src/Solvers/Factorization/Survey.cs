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

    [MethodImpl(Compile.Hot)]
    public void Add<T>(Backend<T> kernels, ReadOnlySpan<T> entries, bool allowMissing)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double range = Numbers.Pick<T>(1e100, 1e12);
        for (int first = 0, count; first < entries.Length; first += count)
        {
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
}
