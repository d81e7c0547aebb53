namespace Hpc.Bench;

/// <summary>Keeps OpenBLAS from being handicapped, and from handicapping its rivals.</summary>
internal static class FairBlas
{
    /// <summary>Variables that would override OpenBLAS's own choice of kernel and block sizes.</summary>
    public static readonly string[] Handicaps = ["OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"];

    /// <summary>
    /// Idle OpenBLAS threads spin for up to 2²⁸ cycles before they sleep, which is this long at 1.3 GHz.
    /// </summary>
    private const int SpinMilliseconds = 200;

    /// <summary>
    /// Waits until OpenBLAS's threads have stopped spinning, so that they take no core from the next rival.
    /// </summary>
    public static void AwaitIdle(int threads) => Thread.Sleep(threads > 1 ? SpinMilliseconds : 0);
}
