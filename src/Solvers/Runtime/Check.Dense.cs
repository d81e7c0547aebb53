namespace Hpc.Solvers.Runtime;

internal static partial class Check
{
    [MethodImpl(Compile.Inline)]
    public static void Finite<T>(
        Backend<T> kernels, ReadOnlySpan<T> vector, [CallerArgumentExpression(nameof(vector))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (T.IsNaN(kernels.MaxMagnitude(vector)))
        {
            throw NotFinite(name, vector);
        }
    }

    [MethodImpl(Compile.Hot)]
    public static void Finite<T>(
        Backend<T> kernels, ReadOnlyMatrixView<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        if (FirstNotFinite(kernels, stored, from: 0) is var j && j < stored.Columns)
        {
            int i = FirstNotFinite(stored.Column(j));
            throw NotFinite(name, Position(matrix, i, j), stored[i, j]);
        }
    }

    /// <summary>Checks that a matrix is finite and not negative. The message calls each entry by a noun.</summary>
    [MethodImpl(Compile.Hot)]
    public static void NotNegative<T>(Backend<T> kernels, ReadOnlyMatrixView<T> matrix, string name, string noun)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Finite(kernels, matrix, name);
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        for (int j = 0; j < stored.Columns; j++)
        {
            if (kernels.MostNegative(stored.Column(j)) is var least && least < T.Zero)
            {
                string position = Position(matrix, stored.Column(j).IndexOf(least), j);
                throw Misuse(name, $"{name}{position} is {least}. {noun} must not be negative: set the entry to zero.");
            }
        }
    }

    /// <summary>
    /// The next column of a column-major matrix with NaN or an infinity in it, or else the number of columns.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static int FirstNotFinite<T>(Backend<T> kernels, ReadOnlyMatrixView<T> matrix, int from)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Short columns that follow one another are passed many at a time.
        const int Piece = 1024;
        bool isContiguous = matrix.LeadingDimension == matrix.Rows && matrix.Columns > 1;
        int j = from, run = isContiguous ? Piece / Math.Max(matrix.Rows, 1) : 0;
        for (; run > 1 && j <= matrix.Columns - run && !T.IsNaN(kernels.MaxMagnitude(matrix.Runs(j, run))); j += run)
        {
            Deadline.Poll(j / run, Piece);
        }

        for (; j < matrix.Columns && !T.IsNaN(kernels.MaxMagnitude(matrix.Column(j))); j++)
        {
            Deadline.Poll(j, matrix.Rows);
        }

        return j;
    }

    /// <summary>Checks that a square matrix is finite and, to rounding, symmetric.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Symmetric<T>(
        Backend<T> kernels, ReadOnlyMatrixView<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Tile = Backend<T>.MaxCompared;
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

    public static ArgumentException Invalid<T>(string name, string position, T value, bool mayBeMissing)
        where T : unmanaged, IFloatingPointIeee754<T> => T.IsNaN(value) && mayBeMissing
            ? Misuse(name, $"{name}{position} is NaN. If NaN marks a missing entry, set AllowMissing.")
            : NotFinite(name, position, value);

    [MethodImpl(Compile.Hot)]
    private static void NearlySymmetric<T>(ReadOnlyMatrixView<T> matrix, int top, int left, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int j = left; j < Math.Min(left + Backend<T>.MaxCompared, matrix.Rows); j++)
        {
            for (int i = Math.Max(top, j); i < Math.Min(top + Backend<T>.MaxCompared, matrix.Rows); i++)
            {
                (T below, T above) = (matrix[i, j], matrix[j, i]);
                if (!T.IsFinite(below) || !T.IsFinite(above))
                {
                    throw T.IsFinite(below)
                        ? NotFinite(name, $"[{j}, {i}]", above)
                        : NotFinite(name, $"[{i}, {j}]", below);
                }

                if (!AreMirrored(below, above, (matrix[i, i], matrix[j, j])))
                {
                    throw Asymmetric(name, (i, j), below, above, Triangles.WithEntries(matrix));
                }
            }
        }
    }

    /// <summary>
    /// Leaves room for the rounding of a long sum, measured against the size that a semidefinite matrix allows the
    /// entry.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static bool AreMirrored<T>(T entry, T mirror, (T, T) diagonal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double roots = Math.Sqrt(Math.Abs(diagonal.Item1.ToDouble())) * Math.Sqrt(Math.Abs(diagonal.Item2.ToDouble()));
        return !(Math.Abs(entry.ToDouble() - mirror.ToDouble())
            > Numbers.ByPrecision<T>(1e-11, 1e-5) * (Math.Abs(entry.ToDouble()) + roots));
    }

    private static ArgumentException NotFinite<T>(string name, ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        NotFinite(name, $"[{FirstNotFinite(vector)}]", vector[FirstNotFinite(vector)]);

    private static ArgumentException Asymmetric<T>(
        string name, (int I, int J) at, T entry, T mirror, (bool Upper, bool Lower) triangles) => Misuse(
        name,
        $"{name} is not symmetric: {name}[{at.I}, {at.J}] is {entry} but {name}[{at.J}, {at.I}] is {mirror}.",
        $"{SymmetryMend(triangles)}");

    /// <summary>Averaging a triangle with its transpose would halve its entries, and so change the problem.</summary>
    private static string SymmetryMend((bool Upper, bool Lower) triangles) => triangles is (true, true)
        ? "Give both triangles the same entries, or average the matrix with its transpose."
        : $"It is {(triangles.Upper ? "upper" : "lower")} triangular. "
            + "If it stands for a symmetric matrix, set Triangle.";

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
