namespace Hpc.Kernels.Simd;

/// <summary>
/// The block sizes of the matrix product, for a 32 KB level-one cache and 512 KB or more at level two.
/// </summary>
internal static class Tuning
{
    /// <summary>The height of a packed block of A: 144 doubles, so a rank of up to that reads B just once.</summary>
    public const int RowBytes = 144 * 8;

    /// <summary>The packed block stays in level two, and leaves room for B and C to pass through.</summary>
    public const int PackedBytes = 288 << 10;

    /// <summary>Four columns of B of this length stay in level one while the panels of A pass.</summary>
    public const int Depth = 512;

    /// <summary>
    /// A row-major B that is read in place takes a cache line for each step of the sum, so its sums are shorter.
    /// </summary>
    public const int StridedDepth = 128;

    /// <summary>How far along the rows of such a B to prefetch: two cache lines.</summary>
    public const int AheadBytes = 128;

    /// <summary>
    /// Rows of B further apart than this each take their own page, so B is packed if more than one panel will use it.
    /// </summary>
    public const int NearBytes = 1024;

    /// <summary>
    /// B is packed in bands of this width and <see cref="BandDepth"/>, which together fill the level-one cache.
    /// </summary>
    public const int BandBytes = 128;

    public const int BandDepth = 256;

    /// <summary>A side of C up to this length is skinny: it fits one packed block.</summary>
    public const int Skinny = 128;

    /// <summary>More parts even out the threads, but each packs A again.</summary>
    public const int PartsPerThread = 4;

    /// <summary>Over this many columns, packing A again costs a few per cent.</summary>
    public const int PartColumns = 400;

    /// <summary>The multiply-adds that repay waking a thread: some tens of microseconds' worth.</summary>
    public const int WorkPerThread = 1 << 20;

    /// <summary>A product of more multiply-adds takes over a millisecond, and watches the deadline.</summary>
    public const int LongWork = 1 << 25;
}
