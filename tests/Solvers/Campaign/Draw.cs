namespace Hpc.Solvers.Tests;

/// <summary>The random choices behind one problem of the campaign. Every number is one that T can hold.</summary>
internal sealed class Draw<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Random _random;

    public Draw(Random random, double mostDecades)
    {
        _random = random;
        int n = OneIn(300) ? random.Next(66, 110) : OneIn(100) ? random.Next(17, 66) : 1 + random.Next(OneIn(4) ? 16 : 7), m = OneIn(4) ? 1 + random.Next(n) : n + random.Next(2 * n + 3);
        (Decades, Kind) = (OneIn(4) ? random.NextDouble() : random.NextDouble() * mostDecades, random.Next(7));
        (double columnSpread, double unit, double size) = (OneIn(4) ? 4 : 0, Extreme(), Extreme());
        SumToOne = OneIn(5);
        size = SumToOne ? 1.0 / n : size;
        Units = Vector(n, _ => Math.Pow(10, columnSpread * (random.NextDouble() - 0.5)));
        double[,] a = Shape(m, n);
        A = Rounded(Table(m, n, (i, j) => a[i, j] * unit / Units[j]));
        double[] point = Vector(n, j => Units[j] * size * random.Gaussian());
        (double[] lower, double[] upper) = random.Next(6) switch
        {
            0 => (Vector(n, _ => -Infinity), Vector(n, _ => Infinity)),
            1 or 2 => random.LimitsAround(random.Gaussian(n)),
            _ => (new double[n], Vector(n, _ => Infinity)),
        };
        (Lower, Upper) = (Rounded(Vector(n, j => lower[j] * size * Units[j])), Rounded(Vector(n, j => upper[j] * size * Units[j])));
        Planted = Rounded(Clamp(OneIn(3) ? Vector(n, j => Math.Abs(point[j])) : point));
        double noise = OneIn(3) ? 0 : unit * size * Math.Pow(10, OneIn(2) ? 0 : -10 * random.NextDouble());
        B = OneIn(40) ? new double[m] : Rounded(A.Times(Planted).Plus(random.Gaussian(m).Times(noise)));
        L1 = OneIn(5) ? Rounded([unit * unit * size * Math.Pow(10, -8 * random.NextDouble())])[0] : 0;
        L2 = OneIn(5) ? Rounded([unit * unit * Math.Pow(10, -2 * mostDecades * random.NextDouble())])[0] : 0;
        double reach = random.Next(8) switch { < 4 => 0, 4 => 1e-6, 5 => Math.Pow(10, 9 * random.NextDouble()), _ => 1 };
        Start = Rounded(Vector(n, j => reach == 0 ? 0 : Planted[j] + reach * size * Units[j] * random.Gaussian()));
        AbsoluteTolerance = OneIn(10) ? unit * unit * size * Math.Pow(10, -3 - 6 * random.NextDouble()) : null;
    }

    public static double Epsilon => typeof(T) == typeof(double) ? 2.3e-16 : 1.2e-7;

    public static double DefaultTolerance => typeof(T) == typeof(double) ? 1e-12 : 2e-6;

    /// <summary>The decimal logarithm of the condition number, or of the weight of the heavy rows.</summary>
    public double Decades { get; }

    public int Kind { get; }

    public double[,] A { get; }

    public double[] B { get; }

    /// <summary>The natural size of each variable, beside the others.</summary>
    public double[] Units { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public double[] Planted { get; }

    public double[] Start { get; }

    public double L1 { get; }

    public double L2 { get; }

    public bool SumToOne { get; }

    public double? AbsoluteTolerance { get; }

    public Bounds<T> Bounds => new(Lower.As<T>(), Upper.As<T>());

    public bool IsFeasible => !SumToOne || (Lower.Sum() <= 1 && Upper.Sum() >= 1);

    public static double[] Rounded(double[] x) => x.As<T>().Widened();

    public static double[,] Rounded(double[,] a) => a.Map(entry => double.CreateTruncating(T.CreateTruncating(entry)));

    public bool OneIn(int count) => _random.Next(count) == 0;

    public double[] Clamp(double[] x) => Vector(x.Length, j => Math.Clamp(x[j], Lower[j], Upper[j]));

    public TOptions Options<TOptions>(TOptions options)
        where TOptions : DescentOptions
    {
        bool finishes = SumToOne || !OneIn(8);
        InstructionSet[] sets = [.. Harness.InstructionSets];
        return (TOptions)((DescentOptions)options with
        {
            L1 = L1,
            L2 = L2,
            SumToOne = SumToOne,
            AbsoluteTolerance = AbsoluteTolerance,
            ExactFinish = finishes,
            Tolerance = OneIn(6) ? Math.Pow(10, -2 - 6 * _random.NextDouble()) : null,
            MaxIterations = OneIn(20) ? _random.Next(30) : finishes ? null : 20_000,
            Rule = OneIn(5) ? (CoordinateRule)_random.Next(3) : CoordinateRule.Greedy,
            Method = OneIn(6) ? DescentMethod.Sparse : DescentMethod.Auto,
            InstructionSet = sets[_random.Next(sets.Length)],
            Threads = 1 + _random.Next(2),
            Seed = _random.Next(),
            TimeLimit = OneIn(40) ? TimeSpan.Zero : null,
        });
    }

    private static double[,] WithDuplicates(double[,] a) => Table(a.Rows(), a.Columns(), (i, j) => a[i, j % 4 == 3 ? j - 1 : j]);

    private double Extreme() => OneIn(6) ? Math.Pow(10, (typeof(T) == typeof(double) ? 120 : 14) * (_random.NextDouble() - 0.5)) : 1;

    private double[,] Shape(int m, int n)
    {
        int rank = Math.Min(m, n), heavy = 1 + _random.Next(Math.Min(m, 3)), offset = _random.Next(m);
        (double[,] left, double[,] right, double[,] plain) = (_random.Gaussian(m, rank), _random.Gaussian(rank, n), OneIn(2) ? _random.Uniform(m, n) : _random.Gaussian(m, n));
        (double weight, bool isSparse, int kept) = (Math.Pow(10, Decades), OneIn(3), 1 + _random.Next(rank));
        double[,] Spectrum(Func<int, double> value) => Table(m, rank, (i, k) => left[i, k] * value(k)).Times(right);
        return Kind switch
        {
            0 => Spectrum(k => Math.Pow(weight, -k / Math.Max(rank - 1.0, 1))),
            1 => Spectrum(k => k < kept ? 1 : 1 / weight),
            2 => Spectrum(k => k < kept ? 1 : 0),
            3 => Table(m, n, (i, j) => isSparse && OneIn(2) ? 0 : (i + offset) % m < heavy ? weight * (i % 2 == 0 ? 1 : plain[i, j]) : plain[i, j]),
            4 => Table(m, n, (i, j) => j < kept ? plain[i, j] : plain[i, j % kept] * (j % 2 * 2 - 1) + (isSparse ? 0 : plain[i, j] / weight)),
            6 => WithDuplicates(Table(m, n, (i, j) => _random.Next(m) < 2 ? plain[i, j] : 0)),
            _ => isSparse ? plain.Map(Math.Round) : Table(m, n, (i, j) => Math.Pow((i + 1.0) / m, j)),
        };
    }
}
