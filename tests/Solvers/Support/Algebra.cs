namespace Hpc.Solvers.Tests;

/// <summary>Plain arithmetic on arrays. It shares no code with the library, so it can check it.</summary>
internal static class Algebra
{
    public const double Infinity = double.PositiveInfinity;

    public static double[] Vector(int length, Func<int, double> entry) => [.. Enumerable.Range(0, length).Select(entry)];

    public static double[,] Table(int rows, int columns, Func<int, int, double> entry)
    {
        double[,] table = new double[rows, columns];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                table[i, j] = entry(i, j);
            }
        }

        return table;
    }

    public static int Rows(this double[,] a) => a.GetLength(0);

    public static int Columns(this double[,] a) => a.GetLength(1);

    public static double[] Column(this double[,] a, int j) => Vector(a.Rows(), i => a[i, j]);

    public static double[] Entries(this double[,] a) => [.. a.Cast<double>()];

    public static double[,] Transposed(this double[,] a) => Table(a.Columns(), a.Rows(), (i, j) => a[j, i]);

    public static double[,] Map(this double[,] a, Func<double, double> f) => Table(a.Rows(), a.Columns(), (i, j) => f(a[i, j]));

    public static double[] Times(this double[,] a, double[] x) => Vector(a.Rows(), i => Sum(x.Length, j => a[i, j] * x[j]));

    public static double[,] Times(this double[,] a, double[,] b) =>
        Table(a.Rows(), b.Columns(), (i, j) => Sum(a.Columns(), k => a[i, k] * b[k, j]));

    public static double[] Times(this double[] x, double factor) => Vector(x.Length, i => factor * x[i]);

    public static double[] Plus(this double[] x, double[] y) => Vector(x.Length, i => x[i] + y[i]);

    public static double[] Minus(this double[] x, double[] y) => Vector(x.Length, i => x[i] - y[i]);

    public static double Dot(this double[] x, double[] y) => Sum(x.Length, i => x[i] * y[i]);

    public static double Norm(this double[] x) => Math.Sqrt(x.Dot(x));

    public static double Largest(this double[] x) => x.Select(Math.Abs).DefaultIfEmpty().Max();

    public static double[,] GramOf(double[,] a) => a.Transposed().Times(a);

    public static double Quadratic(double[,] p, double[] d, double[] x) => 0.5 * x.Dot(p.Times(x)) + d.Dot(x);

    public static double Sum(int count, Func<int, double> term)
    {
        double sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += term(i);
        }

        return sum;
    }

    public static double Gaussian(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static double[] Gaussian(this Random random, int length) => Vector(length, _ => random.Gaussian());

    public static double[,] Gaussian(this Random random, int rows, int columns) => Table(rows, columns, (_, _) => random.Gaussian());

    public static double[,] Uniform(this Random random, int rows, int columns) => Table(rows, columns, (_, _) => random.NextDouble());

    /// <summary>A mix of one-sided, two-sided, equal and absent limits around a point.</summary>
    public static (double[] Lower, double[] Upper) LimitsAround(this Random random, double[] point)
    {
        double Gap() => random.Next(4) switch { 0 => 0, 1 => Infinity, _ => random.NextDouble() };
        return (Vector(point.Length, i => point[i] - Gap()), Vector(point.Length, i => point[i] + Gap()));
    }

    /// <summary>Multipliers that press only on the limits that a point is on. Half of those on one limit are zero.</summary>
    public static double[] PressuresOn(this Random random, double[] point, double[] lower, double[] upper) => Vector(
        point.Length, i => Math.Clamp(random.Gaussian(), point[i] == lower[i] ? -Infinity : 0, point[i] == upper[i] ? Infinity : 0));

    public static SparseMatrix<T> AsSparse<T>(this double[,] a)
        where T : unmanaged, INumberBase<T> => SparseMatrix.FromDense<T>(a.As<T>());

    public static T[] As<T>(this double[] x)
        where T : INumberBase<T> => [.. x.Select(T.CreateTruncating)];

    public static double[] Widened<T>(this T[] x)
        where T : INumberBase<T> => [.. x.Select(double.CreateTruncating)];

    /// <summary>A column-major copy.</summary>
    public static Matrix<T> As<T>(this double[,] a)
        where T : unmanaged, INumberBase<T>
    {
        var matrix = new Matrix<T>(a.Rows(), a.Columns());
        for (int j = 0; j < matrix.Columns; j++)
        {
            a.Column(j).As<T>().CopyTo(matrix.Column(j));
        }

        return matrix;
    }

    public static double[,] Widened<T>(this Matrix<T> a)
        where T : unmanaged, INumberBase<T> => Table(a.Rows, a.Columns, (i, j) => double.CreateTruncating(a[i, j]));

    /// <summary>Gaussian elimination with row pivoting. Null if the system is singular.</summary>
    public static double[]? SolveSystem(double[,] matrix, double[] b)
    {
        int n = b.Length;
        double[][] rows = [.. Enumerable.Range(0, n).Select(i => Vector(n + 1, j => j < n ? matrix[i, j] : b[i]))];
        for (int k = 0; k < n; k++)
        {
            int pivot = Enumerable.Range(k, n - k).MaxBy(i => Math.Abs(rows[i][k]));
            (rows[k], rows[pivot]) = (rows[pivot], rows[k]);
            if (Math.Abs(rows[k][k]) < 1e-10)
            {
                return null;
            }

            for (int i = 0; i < n; i++)
            {
                rows[i] = i == k ? rows[i] : rows[i].Minus(rows[k].Times(rows[i][k] / rows[k][k]));
            }
        }

        return Vector(n, i => rows[i][n] / rows[i][i]);
    }
}
