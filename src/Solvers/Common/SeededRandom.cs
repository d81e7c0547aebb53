namespace Hpc.Solvers.Common;

/// <summary>
/// SplitMix64. Unlike <see cref="Random"/>, it is reseeded without allocating and never changes with the runtime.
/// </summary>
internal struct SeededRandom(int seed)
{
    private ulong _state = (ulong)seed;

    /// <summary>Uniform on [0, 1).</summary>
    [MethodImpl(Compile.Inline)]
    public double NextDouble()
    {
        ulong bits = _state += 0x9E3779B97F4A7C15;
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
        return (long)((bits ^ bits >> 31) >> 11) * (1.0 / (1L << 53));
    }

    [MethodImpl(Compile.Inline)]
    public int Next(int count) => (int)(NextDouble() * count);
}
