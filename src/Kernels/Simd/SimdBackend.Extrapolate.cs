namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void Extrapolate(T weight, T keep, Span<T> x, Span<T> previous) =>
        ExtrapolateWith(new Extrapolated(TVector.Broadcast(weight), TVector.Broadcast(keep)), x, previous);

    [MethodImpl(Compile.Hot)]
    public override void ExtrapolateRatios(T weight, Span<T> x, Span<T> previous) =>
        ExtrapolateWith(new ExtrapolatedRatio(TVector.Broadcast(weight)), x, previous);

    [MethodImpl(Compile.Inline)]
    private static void ExtrapolateWith<TMap>(TMap map, Span<T> x, Span<T> previous)
        where TMap : struct, IMap
    {
        fixed (T* now = x, before = previous)
        {
            for (nint i = 0, n = x.Length; i < n; i += TVector.Count)
            {
                TVector point = TVector.Load(now + i);
                map.Apply(point, TVector.Load(before + i)).Store(now + i);
                point.Store(before + i);
            }
        }
    }

    private readonly struct Extrapolated(TVector weight, TVector keep) : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y) => TVector.Max(TVector.MultiplyAdd(weight, x - y, x), keep * x);
    }

    private readonly struct ExtrapolatedRatio(TVector weight) : IMap
    {
        [MethodImpl(Compile.Inline)]
        public TVector Apply(TVector x, TVector y)
        {
            TVector sum = x + y + TVector.Broadcast(Divergences.Floor<T>()), change = weight * (x - y);
            TVector ratio = TVector.Min((sum + change) / (sum - change), TVector.Broadcast(T.One + T.One));
            return x * TVector.Max(ratio, TVector.Broadcast(T.One / (T.One + T.One)));
        }
    }
}
