namespace Hpc.Bench.Micro;

/// <summary>
/// A vector that changes a little between solves, as in a control loop. A warm start on an unchanged problem would
/// have nothing to do, and a branch predictor would learn a small problem by heart.
/// </summary>
internal sealed class DriftingVector<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Versions = 64;

    /// <summary>The noise on entries of size 1: enough to move a variable on or off its bound now and then.</summary>
    private const double Noise = 0.01;

    private readonly T[][] _versions;
    private int _next;

    public DriftingVector(T[] centre)
    {
        var random = new Random(2);
        T noise = T.CreateTruncating(Noise);
        T[] Perturbed() => [.. centre.Zip(Problems<T>.NormalVector(centre.Length, random), (c, e) => c + noise * e)];
        _versions = [.. Enumerable.Range(0, Versions).Select(_ => Perturbed())];
    }

    public T[] Next() => _versions[_next = (_next + 1) % Versions];
}
