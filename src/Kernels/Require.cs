using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>Checks of shape and overlap. Nothing is allocated unless a check fails.</summary>
internal static class Require
{
    [MethodImpl(Compile.Inline)]
    public static void Length<T>(
        ReadOnlySpan<T> vector, int length, [CallerArgumentExpression(nameof(vector))] string name = "")
    {
        if (vector.Length != length)
        {
            throw WrongLength(name, vector.Length, length);
        }
    }

    public static void Shape<T>(
        ReadOnlyMatrixView<T> matrix,
        int rows,
        int columns,
        [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged
    {
        Given(matrix, name);
        Shape(matrix.Rows, matrix.Columns, rows, columns, name);
    }

    /// <summary>Refuses a view that was converted from null.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Given<T>(
        ReadOnlyMatrixView<T> matrix, [CallerArgumentExpression(nameof(matrix))] string name = "")
        where T : unmanaged
    {
        if (matrix.IsNull)
        {
            throw Null(name);
        }
    }

    /// <inheritdoc cref="Given{T}(ReadOnlyMatrixView{T}, string)"/>
    public static void Given<T>(
        ReadOnlyTensorView<T> tensor, [CallerArgumentExpression(nameof(tensor))] string name = "")
        where T : unmanaged
    {
        if (tensor.IsNull)
        {
            throw Null(name);
        }
    }

    public static void Shape(int rows, int columns, int expectedRows, int expectedColumns, string name)
    {
        if (rows != expectedRows || columns != expectedColumns)
        {
            throw WrongShape(name, rows, columns, expectedRows, expectedColumns);
        }
    }

    public static void Apart<T>(
        ReadOnlyMatrixView<T> output,
        ReadOnlyMatrixView<T> input,
        [CallerArgumentExpression(nameof(output))] string name = "",
        [CallerArgumentExpression(nameof(input))] string inputName = "")
        where T : unmanaged
    {
        if (output.Overlaps(input))
        {
            throw Overlap(name, inputName);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Apart<T>(
        ReadOnlySpan<T> output,
        ReadOnlySpan<T> input,
        [CallerArgumentExpression(nameof(output))] string name = "",
        [CallerArgumentExpression(nameof(input))] string inputName = "")
    {
        // The runtime's own test is a call, and a small solve makes a dozen of them.
        long offset = Unsafe.ByteOffset(ref MemoryMarshal.GetReference(output), ref MemoryMarshal.GetReference(input));
        if (!input.IsEmpty && offset < (long)output.Length * Unsafe.SizeOf<T>()
            && -offset < (long)input.Length * Unsafe.SizeOf<T>() && !output.IsEmpty)
        {
            throw Overlap(name, inputName);
        }
    }

    public static void Apart<T>(
        ReadOnlySpan<T> output,
        ReadOnlyMatrixView<T> input,
        [CallerArgumentExpression(nameof(output))] string name = "",
        [CallerArgumentExpression(nameof(input))] string inputName = "")
        where T : unmanaged => Apart(new ReadOnlyMatrixView<T>(output, output.Length, 1), input, name, inputName);

    private static ArgumentNullException Null(string name) => new(name);

    private static ArgumentException WrongLength(string name, int actual, int expected) =>
        new($"{name} has {actual} entries, but must have {expected}.", name);

    private static ArgumentException WrongShape(
        string name, int rows, int columns, int expectedRows, int expectedColumns)
    {
        string hint = rows == expectedColumns && columns == expectedRows ? " Pass its transpose." : "";
        return new($"{name} is {rows}×{columns}, but must be {expectedRows}×{expectedColumns}.{hint}", name);
    }

    private static ArgumentException Overlap(string name, string inputName) =>
        new($"{name} overlaps {inputName} in memory. Give {name} its own buffer.", name);
}
