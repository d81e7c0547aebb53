namespace Hpc.Solvers.Runtime;

/// <summary>
/// SplitMix64. Unlike <see cref="Random"/>, it is reseeded without allocating and never changes with the runtime.
/// </summary>
internal struct SeededRandom(int seed)
{
    private ulong _state = (ulong)seed;

    /// <summary>Scrambles a number, so that each of its bits changes about half of the result's.</summary>
    [MethodImpl(Compile.Inline)]
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return bits ^ bits >> 31;
    }

    /// <summary>Passes over some draws.</summary>
    public void Skip(long draws) => _state += (ulong)draws * 0x9E3779B97F4A7C15;

    /// <summary>Uniform on [0, 1).</summary>
    [MethodImpl(Compile.Inline)]
    public double NextDouble() => (long)(Mix(_state += 0x9E3779B97F4A7C15) >> 11) * (1.0 / (1L << 53));

    [MethodImpl(Compile.Inline)]
    public int Next(int count) => (int)(NextDouble() * count);

    /// <summary>A standard normal number, from two draws, by the transform of Box and Muller.</summary>
    [MethodImpl(Compile.Inline)]
    public double NextNormal() => Math.Sqrt(-2 * Math.Log(1 - NextDouble())) * Math.Cos(2 * Math.PI * NextDouble());
}
