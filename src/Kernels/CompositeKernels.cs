using System.Runtime.InteropServices;

namespace Hpc.Kernels;

/// <summary>Operations that are built from kernels, and so are the same for every back end.</summary>
internal static class CompositeKernels
{
    /// <summary>Copies between matrices of one shape and any layouts.</summary>
    [MethodImpl(Compile.Inline)]
    public static void Copy<T>(this Backend<T> kernels, ReadOnlyMatrixView<T> source, MatrixView<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (source.IsRowMajor == destination.IsRowMajor)
        {
            kernels.CopyColumns(source.AsStored, destination.AsStored);
        }
        else
        {
            kernels.Transpose(source.AsStored, destination.AsStored);
        }
    }

    /// <summary>Copies a matrix to one in double, with any layouts.</summary>
    [MethodImpl(Compile.Hot)]
    public static void CopyToDouble<T>(
        this Backend<T> kernels, ReadOnlyMatrixView<T> source, MatrixView<double> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(double))
        {
            ref T first = ref Unsafe.As<double, T>(ref destination.First);
            kernels.Copy(source, new MatrixView<T>(new ReadOnlyMatrixView<T>(ref first, destination.Layout)));
            return;
        }

        ReadOnlyMatrixView<T> from = source.AsStored;
        MatrixView<double> to = source.IsRowMajor ? destination.Transpose() : destination;
        for (int j = 0; j < from.Columns; j++)
        {
            Deadline.Poll(j, from.Rows);
            ReadOnlySpan<T> column = from.Column(j);
            if (!to.IsRowMajor)
            {
                kernels.CopyToDouble(column, to.Column(j));
                continue;
            }

            for (int i = 0; i < column.Length; i++)
            {
                to[i, j] = double.CreateTruncating(column[i]);
            }
        }
    }

    /// <summary>The same view, for generic code that knows its entries to be doubles.</summary>
    [MethodImpl(Compile.Inline)]
    public static ReadOnlyMatrixView<double> AsDouble<T>(this ReadOnlyMatrixView<T> view)
        where T : unmanaged => typeof(T) == typeof(double)
            ? new(ref Unsafe.As<T, double>(ref view.First), view.Layout)
            : throw new InvalidCastException();

    /// <summary>Copies a vector to one in double.</summary>
    [MethodImpl(Compile.Inline)]
    public static void CopyToDouble<T>(this Backend<T> kernels, ReadOnlySpan<T> source, Span<double> destination)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(double))
        {
            MemoryMarshal.Cast<T, double>(source).CopyTo(destination);
        }
        else
        {
            kernels.ToDouble(MemoryMarshal.Cast<T, float>(source), destination);
        }
    }

    /// <summary>The values in double: themselves, or a copy at the start of the room given.</summary>
    [MethodImpl(Compile.Inline)]
    public static ReadOnlySpan<double> AsDoubles<T>(
        this Backend<double> kernels, ReadOnlySpan<T> values, Span<double> room)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(T) == typeof(double))
        {
            return MemoryMarshal.Cast<T, double>(values);
        }

        kernels.ToDouble(MemoryMarshal.Cast<T, float>(values), room[..values.Length]);
        return room[..values.Length];
    }

    /// <summary>For each entry of A·x, the largest magnitude among the terms that it sums.</summary>
    [MethodImpl(Compile.Hot)]
    public static void LargestTerms<T>(
        this Backend<T> kernels, ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> result)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ReadOnlyMatrixView<T> stored = a.AsStored;
        if (a.IsRowMajor)
        {
            for (int i = 0; i < result.Length; i++)
            {
                result[i] = kernels.MaxProduct(stored.Column(i), x);
            }

            return;
        }

        result.Clear();
        for (int j = 0; j < x.Length; j++)
        {
            if (x[j] != T.Zero)
            {
                kernels.MaxScaled(x[j], stored.Column(j), result);
            }
        }
    }

    /// <summary>result = AᵀA, which is column-major.</summary>
    public static void Gram<T>(this Backend<T> kernels, ReadOnlyMatrixView<T> a, MatrixView<T> result, int threads = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        kernels.Multiply(T.One, a.Transpose(), a, result, ProductMode.Lower, threads);
        kernels.MirrorLower(result);
    }

    /// <summary>Copies the lower triangle of a column-major matrix onto the upper.</summary>
    [MethodImpl(Compile.Hot)]
    public static void MirrorLower<T>(this Backend<T> kernels, MatrixView<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Up to this size, the calls would cost more than single copies do.
        const int Small = 32;
        int n = matrix.Rows, half = n / 8 * 4;
        if (n > Small)
        {
            Deadline.Poll(step: 1, (long)n * n);
            kernels.MirrorLower(matrix.Slice(0, 0, half, half));
            kernels.Transpose(matrix.Slice(half, 0, n - half, half), matrix.Slice(0, half, half, n - half));
            kernels.MirrorLower(matrix.Slice(half, half, n - half, n - half));
            return;
        }

        ref T first = ref matrix.First;
        for (nint j = 1, leading = matrix.LeadingDimension; j < n; j++)
        {
            for (nint i = 0; i < j; i++)
            {
                Unsafe.Add(ref first, i + j * leading) = Unsafe.Add(ref first, j + i * leading);
            }
        }
    }
}
