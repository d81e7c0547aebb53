namespace Hpc.Solvers.Runtime;

/// <summary>Counts the iterations in a row in which a quantity has not fallen clearly below its least value.</summary>
internal struct StallCounter()
{
    public double Least { get; private set; } = double.PositiveInfinity;

    public int Count { get; private set; }

    /// <summary>Records a value, which counts as progress if it is below share·least − margin.</summary>
    [MethodImpl(Compile.Inline)]
    public void Record(double value, double share = 1, double margin = 0)
    {
        Count = value < share * Least - margin ? 0 : Count + 1;
        Least = Math.Min(Least, value);
    }
}
