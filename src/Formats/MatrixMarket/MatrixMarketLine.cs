namespace Hpc.Formats;

/// <summary>A line of numbers in a Matrix Market file, taken from left to right.</summary>
internal ref struct MatrixMarketLine(LineReader lines)
{
    private Words _words = new(lines.Current);

    private readonly bool HasEnded => _words.IsEmpty || _words.Rest[0] == '%';

    /// <summary>Moves to the next line that is neither blank nor a comment.</summary>
    public static bool TryRead(LineReader lines, out MatrixMarketLine line)
    {
        while (lines.MoveNext())
        {
            line = new MatrixMarketLine(lines);
            if (!line.HasEnded)
            {
                return true;
            }
        }

        line = default;
        return false;
    }

    public int Whole(int least, int most, string subject) => lines.ParseWhole(Next(subject), least, most, subject);

    public T Real<T>()
        where T : IFloatingPointIeee754<T> => lines.ParseReal<T>(Next("value"));

    public readonly void End()
    {
        if (!HasEnded)
        {
            throw lines.Error(_words.Rest, quoted => $"{quoted} is more than the banner allows for on this line.");
        }
    }

    private ReadOnlySpan<byte> Next(string subject) =>
        HasEnded ? throw lines.Error($"The line ends before the {subject}.") : _words.Next();
}
