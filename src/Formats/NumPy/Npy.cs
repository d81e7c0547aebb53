using System.Runtime.InteropServices;

namespace Hpc.Formats;

/// <summary>Writes NumPy .npy files. <see cref="DataFile"/> reads them.</summary>
public static partial class Npy
{
    // A span of bytes holds under 2 GiB, so a long run goes out in pieces of this many elements.
    private const int PieceLength = 1 << 20;

    /// <summary>Writes a one-dimensional array. The file is replaced whole or not at all.</summary>
    public static void Write<T>(string path, ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = new AtomicFile(path);
        Write(file.Stream, vector);
        file.Commit();
    }

    /// <summary>
    /// Writes a two-dimensional array in the layout it has. The file is replaced whole or not at all.
    /// </summary>
    public static void Write<T>(string path, ReadOnlyMatrixView<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = new AtomicFile(path);
        Write(file.Stream, matrix);
        file.Commit();
    }

    /// <summary>Writes a one-dimensional array, and leaves the stream open.</summary>
    public static void Write<T>(Stream stream, ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        WriteHeader<T>(stream, isRowMajor: true, [vector.Length]);
        WriteRun(stream, vector);
    }

    /// <summary>Writes a two-dimensional array in the layout it has, and leaves the stream open.</summary>
    public static void Write<T>(Stream stream, ReadOnlyMatrixView<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(matrix);
        WriteHeader<T>(stream, matrix.IsRowMajor, [matrix.Rows, matrix.Columns]);
        ReadOnlyMatrixView<T> stored = matrix.AsStored;
        for (int j = 0; j < stored.Columns; j++)
        {
            WriteRun(stream, stored.Column(j));
        }
    }

    /// <summary>Writes an array of any order in the layout it has. The file is replaced whole or not at all.</summary>
    [OverloadResolutionPriority(-1)]
    public static void Write<T>(string path, ReadOnlyTensorView<T> tensor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = new AtomicFile(path);
        Write(file.Stream, tensor);
        file.Commit();
    }

    /// <summary>Writes an array of any order in the layout it has, and leaves the stream open.</summary>
    [OverloadResolutionPriority(-1)]
    public static void Write<T>(Stream stream, ReadOnlyTensorView<T> tensor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require.Given(tensor);

        // The default view has no shape, as a scalar has, but no entry either.
        WriteHeader<T>(stream, tensor.IsRowMajor, tensor is { Shape: [], Data: [] } ? [0] : tensor.Shape.ToArray());
        WriteRun(stream, tensor.Data);
    }

    private static void WriteHeader<T>(Stream stream, bool isRowMajor, int[] shape)
    {
        ArgumentNullException.ThrowIfNull(stream);
        string type = $"{(BitConverter.IsLittleEndian ? '<' : '>')}f{Unsafe.SizeOf<T>()}";
        new NpyHeader(type, isRowMajor, shape).Write(stream);
    }

    private static void WriteRun<T>(Stream stream, ReadOnlySpan<T> run)
        where T : unmanaged
    {
        while (!run.IsEmpty)
        {
            int length = Math.Min(run.Length, PieceLength);
            stream.Write(MemoryMarshal.AsBytes(run[..length]));
            run = run[length..];
        }
    }
}
