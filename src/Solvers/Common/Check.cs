namespace Hpc.Solvers.Common;

/// <summary>Checks of values. Each message names the argument, the position and the mend.</summary>
internal static partial class Check
{
    /// <summary>Symmetry is checked in square tiles. Two of this side fit in the level-one cache.</summary>
    private const int Tile = 32;

    public static ArgumentException Misuse(string name, FormattableString message) =>
        new(FormattableString.Invariant(message), name);

    public static ArgumentException Misuse(string name, FormattableString fault, FormattableString mend) =>
        Misuse(name, $"{FormattableString.Invariant(fault)} {FormattableString.Invariant(mend)}");

    public static void NotNegative(double? option, [CallerArgumentExpression(nameof(option))] string name = "")
    {
        if (option is { } value && !(value >= 0 && double.IsFinite(value)))
        {
            throw Misuse(name, $"{name} is {value}, but must be a finite number, zero or more.");
        }
    }

    public static void Positive(double? option, [CallerArgumentExpression(nameof(option))] string name = "")
    {
        if (option is { } value && !(value > 0 && double.IsFinite(value)))
        {
            throw Misuse(name, $"{name} is {value}, but must be a finite number above zero.");
        }
    }

    public static void InRange<T>(double option, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!T.IsFinite(Numbers.From<T>(option)))
        {
            throw Misuse(name, $"{name} is {option}, which is too large for single precision. Use double.");
        }
    }

    public static void Defined<TEnum>(TEnum option, [CallerArgumentExpression(nameof(option))] string name = "")
        where TEnum : struct, Enum
    {
        if (!Enum.IsDefined(option))
        {
            throw Misuse(name, $"{name} is {option}, but must be one of {string.Join(", ", Enum.GetNames<TEnum>())}.");
        }
    }

    public static void Finite<T>(
        Backend<T> kernels, ReadOnlySpan<T> vector, [CallerArgumentExpression(nameof(vector))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (T.IsNaN(kernels.MaxMagnitude(vector)))
        {
            int i = FirstNotFinite(vector);
            throw NotFinite(name, $"[{i}]", vector[i]);
        }
    }

    /// <summary>Checks every entry, and returns the largest magnitude.</summary>
    [MethodImpl(Compile.Hot)]
    public static T Finite<T>(
        Backend<T> kernels, ReadOnlyMatrixView<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        T largest = T.Zero;
        for (int j = 0; j < stored.Columns; j++)
        {
            Deadline.Poll(j, stored.Rows);
            largest = T.Max(largest, kernels.MaxMagnitude(stored.Column(j)));
            if (T.IsNaN(largest))
            {
                int i = FirstNotFinite(stored.Column(j));
                throw NotFinite(name, Position(matrix, i, j), stored[i, j]);
            }
        }

        return largest;
    }

    /// <summary>Checks that a square matrix is finite and, to rounding, symmetric.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Symmetric<T>(
        Backend<T> kernels, ReadOnlyMatrixView<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        for (int left = 0; left < stored.Rows; left += Tile)
        {
            Deadline.Poll(left / Tile, (long)Tile * stored.Rows);
            for (int top = left; top < stored.Rows; top += Tile)
            {
                int rows = Math.Min(Tile, stored.Rows - top), columns = Math.Min(Tile, stored.Rows - left);
                ReadOnlyMatrixView<T> below = stored.Slice(top, left, rows, columns);
                if (!kernels.EqualsTranspose(below, stored.Slice(left, top, columns, rows)))
                {
                    NearlySymmetric(matrix, top, left, name);
                }
            }
        }
    }

    /// <summary>Names entry i of the j-th contiguous run of a matrix. A single column is named as a vector.</summary>
    public static string Position<T>(ReadOnlyMatrixView<T> matrix, int i, int j)
        where T : unmanaged => matrix.IsRowMajor ? $"[{j}, {i}]" : matrix.Columns == 1 ? $"[{i}]" : $"[{i}, {j}]";

    public static ArgumentException NotFinite<T>(string name, string position, T value) =>
        Misuse(name, $"{name}{position} is {value}. Replace it with a finite number.");

    [MethodImpl(Compile.Hot)]
    private static void NearlySymmetric<T>(ReadOnlyMatrixView<T> matrix, int top, int left, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int j = left; j < Math.Min(left + Tile, matrix.Rows); j++)
        {
            for (int i = Math.Max(top, j); i < Math.Min(top + Tile, matrix.Rows); i++)
            {
                (T below, T above) = (matrix[i, j], matrix[j, i]);
                if (!T.IsFinite(below) || !T.IsFinite(above))
                {
                    throw T.IsFinite(below)
                        ? NotFinite(name, $"[{j}, {i}]", above)
                        : NotFinite(name, $"[{i}, {j}]", below);
                }

                Mirrored(below, above, (matrix[i, i], matrix[j, j]), (i, j), name);
            }
        }
    }

    /// <summary>
    /// Leaves room for the rounding of a long sum, measured against the size that a semidefinite matrix allows the
    /// entry.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static void Mirrored<T>(T entry, T mirror, (T, T) diagonal, (int Row, int Column) at, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double roots = Math.Sqrt(Math.Abs(diagonal.Item1.Wide())) * Math.Sqrt(Math.Abs(diagonal.Item2.Wide()));
        if (Math.Abs(entry.Wide() - mirror.Wide()) > Numbers.Pick<T>(1e-11, 1e-5) * (Math.Abs(entry.Wide()) + roots))
        {
            throw Asymmetric(name, at.Row, at.Column, entry, mirror);
        }
    }

    private static ArgumentException Asymmetric<T>(string name, int i, int j, T entry, T mirror) => Misuse(
        name,
        $"{name} is not symmetric: {name}[{i}, {j}] is {entry} but {name}[{j}, {i}] is {mirror}.",
        $"Fill both triangles, or average the matrix with its transpose.");

    private static int FirstNotFinite<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int i = 0;
        while (T.IsFinite(vector[i]))
        {
            i++;
        }

        return i;
    }
}
