namespace Hpc.Formats;

/// <summary>Checks that the cells of a row or column are all sums, or all means, to the rounding shown.</summary>
internal sealed class TotalsCheck(char mark)
{
    // Whole numbers may be exact counts, so their rounding may explain only this share of a total: 100 for 33, 33, 33.
    private const double WholeShare = 0.01;

    // Numbers that are written in full show the error of the additions, which may have been in single precision.
    private const double Arithmetic = 1e-6;

    private bool _areSums = true, _areMeans = true, _hasEvidence;

    /// <summary>"sums" or "means", or null if a cell disagrees, or there were only zeros and gaps.</summary>
    public string? Found => !_hasEvidence ? null : _areSums ? "sums" : _areMeans ? "means" : null;

    public void Compare(Tally parts, in Cell cell)
    {
        if (cell.IsNumber || cell.IsText)
        {
            var total = Tally.Of(cell, mark);
            _areSums &= cell.IsNumber && Agrees(total, parts, divisor: 1);
            _areMeans &= cell.IsNumber && Agrees(total, parts, parts.Count);
            _hasEvidence |= total.Sum != 0;
        }
    }

    private static bool Agrees(Tally total, Tally parts, int divisor)
    {
        double error = Math.Abs(parts.Sum / divisor - total.Sum);
        double allowed = total.Rounding + (parts.Rounding - parts.WholeRounding + Arithmetic * parts.Size) / divisor
            + Math.Min(parts.WholeRounding / divisor, WholeShare * total.Size);
        return double.IsFinite(error) && error <= allowed;
    }
}
