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

    public static double[,] AsTable(this double[][] rows) => Table(rows.Length, rows[0].Length, (i, j) => rows[i][j]);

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
