namespace Hpc.Bench.Paper;

/// <summary>Nesterov's sequence of extrapolation weights, which starts at 0 and rises toward 1.</summary>
internal sealed class Acceleration
{
    private double _t = 1;

    public double NextWeight()
    {
        double previous = _t;
        _t = (1 + Math.Sqrt(1 + 4 * _t * _t)) / 2;
        return (previous - 1) / _t;
    }
}
