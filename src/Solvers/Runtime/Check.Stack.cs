namespace Hpc.Solvers.Runtime;

internal static partial class Check
{
    /// <summary>Checks the shape of a stack of matrices, and views it with a column for each one's entries.</summary>
    public static ReadOnlyMatrixView<T> Stack<T>(ReadOnlyTensorView<T> stack, int rows, int columns, string name)
        where T : unmanaged
    {
        Require.Given(stack, name);
        if (stack.Shape is not [int count, int givenRows, int givenColumns]
            || givenRows != rows || givenColumns != columns)
        {
            throw WrongStack(name, stack.Shape, rows, columns);
        }

        return stack.IsRowMajor ? new(stack.Data, rows * columns, count)
            : new ReadOnlyMatrixView<T>(stack.Data, count, rows * columns).Transpose();
    }

    /// <summary>Checks that a stack of matrices is finite.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Finite<T>(Backend<T> kernels, ReadOnlyTensorView<T> stack, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Piece = 1 << 14;
        for (int first = 0, count; first < stack.Data.Length; first += count)
        {
            Deadline.Poll(first / Piece, Piece);
            count = Math.Min(Piece, stack.Data.Length - first);
            ReadOnlySpan<T> piece = stack.Data.Slice(first, count);
            if (T.IsNaN(kernels.MaxMagnitude(piece)))
            {
                throw NotFinite(name, stack, first + FirstNotFinite(piece));
            }
        }
    }

    /// <summary>Checks that each of a stack of finite matrices is symmetric, to rounding.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Symmetric<T>(in SmallProblems<T> problems, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int n = problems.Vectors.Rows;
        for (int k = 0; k < problems.Count; k++)
        {
            Deadline.Poll(k, n * n);
            if (!problems.IsByColumns && IsExactlySymmetric(problems.Stack.Column(k), n))
            {
                continue;
            }

            for (int i = 1; i < n; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    (T entry, T mirror) = (problems.Entry(k, i, j, n), problems.Entry(k, j, i, n));
                    if (entry != mirror
                        && !AreMirrored(entry, mirror, (problems.Entry(k, i, i, n), problems.Entry(k, j, j, n))))
                    {
                        throw Asymmetric(name, problems, k, (i, j));
                    }
                }
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private static bool IsExactlySymmetric<T>(ReadOnlySpan<T> entries, int n)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int i = 1; i < n; i++)
        {
            ReadOnlySpan<T> row = entries.Slice(i * n, i);
            for (int j = 0, mirror = i; j < row.Length; j++, mirror += n)
            {
                if (row[j] != entries[mirror])
                {
                    return false;
                }
            }
        }

        return true;
    }

    private static ArgumentException WrongStack(string name, ReadOnlySpan<int> shape, int rows, int columns) => Misuse(
        name, $"{name} is {string.Join('×', shape.ToArray())}, but must be k×{rows}×{columns}, for k problems.");

    private static ArgumentException NotFinite<T>(string name, ReadOnlyTensorView<T> stack, int offset)
        where T : unmanaged
    {
        int fastest = stack.Shape[stack.IsRowMajor ? 2 : 0], rows = stack.Shape[1];
        (int inner, int row, int outer) = (offset % fastest, offset / fastest % rows, offset / fastest / rows);
        return NotFinite(
            name, stack.IsRowMajor ? $"[{outer}, {row}, {inner}]" : $"[{inner}, {row}, {outer}]", stack.Data[offset]);
    }

    private static ArgumentException Asymmetric<T>(string name, in SmallProblems<T> problems, int k, (int, int) at)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int n, (int i, int j)) = (problems.Vectors.Rows, at);
        var p = new T[n, n];
        for (int place = 0; place < n * n; place++)
        {
            p[place / n, place % n] = problems.Entry(k, place / n, place % n, n);
        }

        return Misuse(
            name,
            $"{name}[{k}] is not symmetric: {name}[{k}, {i}, {j}] is {p[i, j]} but {name}[{k}, {j}, {i}] is {p[j, i]}.",
            $"{SymmetryMend(Triangles.WithEntries<T>(p))}");
    }
}
