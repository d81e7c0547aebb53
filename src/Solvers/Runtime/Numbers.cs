namespace Hpc.Solvers.Runtime;

/// <summary>Scalar helpers for code that is generic over the precision.</summary>
internal static class Numbers
{
    [MethodImpl(Compile.Inline)]
    public static T From<T>(double value)
        where T : unmanaged, IFloatingPointIeee754<T> => typeof(T) == typeof(double)
            ? Unsafe.BitCast<double, T>(value)
            : Unsafe.BitCast<float, T>((float)value);

    /// <summary>Sums and ratios of entries are taken in double, where no float can overflow them.</summary>
    [MethodImpl(Compile.Inline)]
    public static double ToDouble<T>(this T value)
        where T : unmanaged, IFloatingPointIeee754<T> => typeof(T) == typeof(double)
            ? Unsafe.BitCast<T, double>(value)
            : Unsafe.BitCast<T, float>(value);

    /// <summary>Picks a constant by precision.</summary>
    [MethodImpl(Compile.Inline)]
    public static double ByPrecision<T>(double forDouble, double forFloat) =>
        typeof(T) == typeof(double) ? forDouble : forFloat;

    /// <summary>The gap between 1 and the next number.</summary>
    [MethodImpl(Compile.Inline)]
    public static double Epsilon<T>() => ByPrecision<T>(2.220446049250313e-16, 1.1920928955078125e-7);

    [MethodImpl(Compile.Inline)]
    public static T Clamp<T>(T value, T lower, T upper)
        where T : unmanaged, IFloatingPointIeee754<T> => T.MinNative(T.MaxNative(value, lower), upper);

    /// <summary>
    /// A power of two near a magnitude, or 1 for zero. Scaling by it, or by its inverse, rounds nothing.
    /// </summary>
    public static double PowerOfTwo<T>(double magnitude) => magnitude > 0 ? TwoToThe<T>(Math.ILogB(magnitude)) : 1;

    /// <summary>Whether the fourth power of a magnitude may be out of range.</summary>
    [MethodImpl(Compile.Inline)]
    public static bool IsExtreme<T>(double magnitude) =>
        !(magnitude > ByPrecision<T>(1e-50, 1e-6) && magnitude < ByPrecision<T>(1e50, 1e6));

    /// <summary>As <see cref="PowerOfTwo"/>, but 1 for a magnitude that is not extreme.</summary>
    [MethodImpl(Compile.Inline)]
    public static double UnitIfExtreme<T>(double magnitude) => IsExtreme<T>(magnitude) ? PowerOfTwo<T>(magnitude) : 1;

    /// <summary>The binary exponent of a normal number, without the library's call.</summary>
    [MethodImpl(Compile.Inline)]
    public static int Exponent(double value) => (int)(BitConverter.DoubleToInt64Bits(value) >> 52 & 0x7FF) - 1023;

    /// <summary>The binary logarithm of a positive number to within 0.09, and exactly for a power of two.</summary>
    [MethodImpl(Compile.Inline)]
    public static double RoughLog2(double value) => BitConverter.DoubleToInt64Bits(value) * (1.0 / (1L << 52)) - 1023;

    /// <summary>A power of two, kept well within the range of the precision.</summary>
    [MethodImpl(Compile.Inline)]
    public static double TwoToThe<T>(int exponent)
    {
        int limit = (int)ByPrecision<T>(1000, 120);
        return BitConverter.Int64BitsToDouble((long)(Math.Clamp(exponent, -limit, limit) + 1023) << 52);
    }

    /// <summary>part/whole, where nothing out of nothing is 0.</summary>
    [MethodImpl(Compile.Inline)]
    public static double Ratio(double part, double whole) => part == 0 ? 0 : part / whole;

    [MethodImpl(Compile.Hot)]
    public static bool ContainsAnyNegative<T>(this Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool found = false;
        foreach (T value in values)
        {
            found |= value < T.Zero;
        }

        return found;
    }

    /// <summary>The lower median, or 0 if there are no values. It reorders them.</summary>
    public static double Median(Span<double> values) => Quantile(values, 0.5);

    /// <summary>The value that a share of the others are below, by Hoare's selection, which reorders them.</summary>
    [MethodImpl(Compile.Hot)]
    public static double Quantile(Span<double> values, double share)
    {
        int place = (int)((values.Length - 1) * share);
        for (int first = 0, last = values.Length - 1; first < last;)
        {
            (double pivot, int i, int j) = (values[place], first, last);
            while (i <= j)
            {
                if (values[i] < pivot)
                {
                    i++;
                }
                else if (values[j] > pivot)
                {
                    j--;
                }
                else
                {
                    (values[i], values[j]) = (values[j], values[i]);
                    (i, j) = (i + 1, j - 1);
                }
            }

            (first, last) = (j < place ? i : first, place < i ? j : last);
        }

        return values.IsEmpty ? 0 : values[place];
    }

    /// <summary>A sum in a fixed order.</summary>
    public static double Sum(ReadOnlySpan<double> terms)
    {
        double sum = 0;
        foreach (double term in terms)
        {
            sum += term;
        }

        return sum;
    }

    /// <summary>An inner product in double, whatever the precision.</summary>
    [MethodImpl(Compile.Hot)]
    public static double DotInDouble<T>(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            sum += x[i].ToDouble() * y[i].ToDouble();
        }

        return sum;
    }

    [MethodImpl(Compile.Inline)]
    public static ReadOnlyMatrixView<T> AsColumn<T>(this ReadOnlySpan<T> vector)
        where T : unmanaged => new(vector, vector.Length, 1);
}
