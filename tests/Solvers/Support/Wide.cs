namespace Hpc.Solvers.Tests;

/// <summary>A number of about 32 digits, as the unrounded sum of two doubles.</summary>
internal readonly record struct Wide(double High, double Low = 0)
{
    public static implicit operator Wide(double value) => new(value);

    public static Wide operator -(Wide a) => new(-a.High, -a.Low);

    public static Wide operator -(Wide a, Wide b) => a + -b;

    public static Wide operator +(Wide a, Wide b)
    {
        (Wide high, Wide low) = (Exact(a.High, b.High), Exact(a.Low, b.Low));
        Wide sum = Exact(high.High, high.Low + low.High);
        return Exact(sum.High, sum.Low + low.Low);
    }

    public static Wide operator *(Wide a, Wide b)
    {
        double product = a.High * b.High;
        return Exact(product, Math.FusedMultiplyAdd(a.High, b.High, -product) + (a.High * b.Low + a.Low * b.High));
    }

    public static Wide operator /(Wide a, Wide b)
    {
        double first = a.High / b.High;
        return Exact(first, (a - b * first).High / b.High);
    }

    public static Wide Total(int count, Func<int, Wide> term)
    {
        Wide sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += term(i);
        }

        return sum;
    }

    private static Wide Exact(double a, double b)
    {
        double sum = a + b, part = sum - a;
        return new(sum, a - (sum - part) + (b - part));
    }
}
