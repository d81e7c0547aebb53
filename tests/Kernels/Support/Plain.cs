using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Hpc.Kernels.Tests;

/// <summary>Textbook arithmetic on arrays of doubles. It shares no code with the kernels that it judges.</summary>
internal static class Plain
{
    public static double[] Row(int length, Func<int, double> entry)
    {
        double[] row = new double[length];
        for (int i = 0; i < length; i++)
        {
            row[i] = entry(i);
        }

        return row;
    }

    public static double[] Row(int length, Func<double> entry) => Row(length, _ => entry());

    public static double[,] Table(int rows, int columns, Func<double> entry) => Table(rows, columns, (_, _) => entry());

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

    public static double[] ColumnOf(double[,] a, int j) => Row(a.GetLength(0), i => a[i, j]);

    public static double[,] FromColumns(int rows, double[][] columns) =>
        Table(rows, columns.Length, (i, j) => columns[j][i]);

    public static double[,] Transposed(double[,] a) => Table(a.GetLength(1), a.GetLength(0), (i, j) => a[j, i]);

    public static double[,] LowerTriangle(double[,] a) =>
        Table(a.GetLength(0), a.GetLength(1), (i, j) => i >= j ? a[i, j] : 0);

    public static double Sum(int count, Func<int, double> term)
    {
        double sum = 0;
        for (int k = 0; k < count; k++)
        {
            sum += term(k);
        }

        return sum;
    }

    public static double[] Times(double[,] a, double[] x) => Row(a.GetLength(0), i => Sum(x.Length, j => a[i, j] * x[j]));

    public static double[,] Times(double[,] a, double[,] b) =>
        Table(a.GetLength(0), b.GetLength(1), (i, j) => Sum(a.GetLength(1), k => a[i, k] * b[k, j]));

    /// <summary>Solves Ax = b by Gauss-Jordan elimination without pivoting.</summary>
    public static double[] Solve(double[,] a, double[] b)
    {
        int n = b.Length;
        double[,] rows = Table(n, n + 1, (i, j) => j < n ? a[i, j] : b[i]);
        for (int k = 0; k < n; k++)
        {
            double[,] last = rows;
            rows = Table(n, n + 1, (i, j) => i == k ? last[k, j] : last[i, j] - last[i, k] / last[k, k] * last[k, j]);
        }

        return Row(n, i => rows[i, n] / rows[i, i]);
    }

    /// <summary>Compares arrays of doubles, of any rank, far faster than a constraint can. NaN never passes.</summary>
    public static void AssertNear(Array actual, Array expected, double tolerance, string what)
    {
        ReadOnlySpan<double> a = Entries(actual), e = Entries(expected);
        if (a.Length != e.Length)
        {
            Assert.Fail($"{what}: {a.Length} entries, but expected {e.Length}.");
        }

        for (int k = 0; k < a.Length; k++)
        {
            if (!(Math.Abs(a[k] - e[k]) <= tolerance))
            {
                Assert.Fail($"{what}: entry {k} is {a[k]}, but expected {e[k]} within {tolerance}.");
            }
        }
    }

    public static void AssertRefused(Action call, string argument, string message) => Assert.That(
        call,
        Throws.InstanceOf<ArgumentException>()
            .With.Property(nameof(ArgumentException.ParamName)).EqualTo(argument).And.Message.Contains(message));

    private static ReadOnlySpan<double> Entries(Array array) => MemoryMarshal.CreateReadOnlySpan(
        ref Unsafe.As<byte, double>(ref MemoryMarshal.GetArrayDataReference(array)), array.Length);
}
