namespace Hpc.Solvers.Engines.MatrixFree;

/// <summary>
/// A variable's range on one side of zero, where the L1 penalty is linear, and the slope of the whole objective there
/// (Andrew and Gao, 2007).
/// </summary>
internal readonly record struct Orthant<T>(T Lower, T Upper, T Slope)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The side that x is on. At zero it is the side that descends, and zero alone if neither does.</summary>
    [MethodImpl(Compile.Inline)]
    public static Orthant<T> At(T x, T gradient, T lower, T upper, T l1) =>
        l1 == T.Zero ? new(lower, upper, gradient)
        : x > T.Zero || (x == T.Zero && gradient < -l1) ? new(T.MaxNative(lower, T.Zero), upper, gradient + l1)
        : x < T.Zero || gradient > l1 ? new(lower, T.MinNative(upper, T.Zero), gradient - l1)
        : default;

    /// <summary>The slope, or zero if a bound stops the descent from x.</summary>
    [MethodImpl(Compile.Inline)]
    public T Projected(T x) =>
        T.MaxNative(x > Lower ? Slope : T.Zero, T.Zero) + T.MinNative(x < Upper ? Slope : T.Zero, T.Zero);
}
