using System.Diagnostics;
using System.Runtime.Intrinsics.X86;

namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <remarks>A call to the runtime's copy costs as much as a short column does.</remarks>
    [MethodImpl(Compile.Hot)]
    public override void CopyColumns(in ReadOnlyMatrixView<T> source, in MatrixView<T> destination)
    {
        nint rows = source.Rows;
        if (rows < Vec128<T>.Count || rows * source.Columns > 4 * SmallEntries)
        {
            source.CopyRunsTo(destination);
        }
        else if (rows >= TVector.Count)
        {
            CopyByVectors(source, destination);
        }
        else if (Is512 && rows >= Vec256<T>.Count)
        {
            SimdBackend<T, Vec256<T>>.CopyByVectors(source, destination);
        }
        else
        {
            SimdBackend<T, Vec128<T>>.CopyByVectors(source, destination);
        }
    }

    /// <summary>Copies columns that hold at least one vector. The last vector overlaps the one before it.</summary>
    [MethodImpl(Compile.Inline)]
    private static void CopyByVectors(in ReadOnlyMatrixView<T> source, in MatrixView<T> destination)
    {
        nint columns = source.Columns, last = source.Rows - TVector.Count;
        fixed (T* first = &source.First, result = &destination.First)
        {
            T* from = first, to = result;
            for (nint down = source.LeadingDimension, across = destination.LeadingDimension; columns > 0; columns--)
            {
                for (nint i = 0; i < last; i += TVector.Count)
                {
                    TVector.Load(from + i).Store(to + i);
                }

                TVector.Load(from + last).Store(to + last);
                from += down;
                to += across;
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Transpose(ReadOnlyMatrixView<T> source, MatrixView<T> destination)
    {
        // A tile reads eight cache lines from each of 16 columns. That is too short for the hardware to prefetch.
        const int Width = 16;
        nint height = 8 * AlignedMemory.LineBytes / sizeof(T), leading = source.LeadingDimension;
        nint across = destination.LeadingDimension;
        fixed (T* from = &source.First, to = &destination.First)
        {
            for (nint i = 0; i < source.Rows; i += height)
            {
                nint rows = Math.Min(height, source.Rows - i);
                for (nint j = 0; j < source.Columns; j += Width)
                {
                    for (nint next = j + Width; next < Math.Min(j + 2 * Width, source.Columns); next++)
                    {
                        Cache.Prefetch(from + next * leading + i, rows * sizeof(T));
                    }

                    Transpose(
                        from + j * leading + i,
                        leading,
                        rows,
                        Math.Min(Width, source.Columns - j),
                        to + i * across + j,
                        across);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    [SkipLocalsInit]
    public override bool EqualsTranspose(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b)
    {
        Debug.Assert(a.Rows * a.Columns <= MaxCompared * MaxCompared);
        T* turned = stackalloc T[MaxCompared * MaxCompared];
        TVector differences = default;
        fixed (T* first = &a.First, second = &b.First)
        {
            nint rows = a.Rows, leading = a.LeadingDimension;
            Transpose(second, b.LeadingDimension, b.Rows, b.Columns, turned, rows);
            for (nint j = 0; j < a.Columns; j++)
            {
                TVector column = default;
                for (nint i = 0; i < rows; i += TVector.Count)
                {
                    column += TVector.Abs(
                        Part(first + j * leading + i, rows - i) - Part(turned + j * rows + i, rows - i));
                }

                differences += column;
            }
        }

        return differences.Sum() == T.Zero;
    }

    /// <summary>Transposes a column-major block of <paramref name="rows"/> × <paramref name="columns"/>.</summary>
    [MethodImpl(Compile.Hot)]
    internal static void Transpose(
        T* source, nint sourceStride, nint rows, nint columns, T* destination, nint destinationStride)
    {
        if (rows < 4 || columns < 4)
        {
            for (nint i = 0; i < rows; i++)
            {
                for (nint j = 0; j < columns; j++)
                {
                    destination[i * destinationStride + j] = source[j * sourceStride + i];
                }
            }

            return;
        }

        // The last block of a ragged edge steps back, and writes a few entries twice.
        for (nint next = 0; next < rows; next += 4)
        {
            nint i = Math.Min(next, rows - 4), j = 0;
            T* from = source + i, to = destination + i * destinationStride;
            for (; j < columns - 4; j += 4)
            {
                TVector.Transpose4(from + j * sourceStride, sourceStride, to + j, destinationStride);
            }

            TVector.Transpose4(from + (columns - 4) * sourceStride, sourceStride, to + columns - 4, destinationStride);
        }
    }

    /// <summary>
    /// Gives each column a lane, of some number. Lanes left over hold zeros. The rows go some stride apart, by default
    /// one after another.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    internal static void Interleave(ReadOnlyMatrixView<T> columns, T* lanes, int width, nint stride = 0)
    {
        stride = stride > 0 ? stride : width;
        fixed (T* source = &columns.First)
        {
            if (typeof(TVector) == typeof(Vec512<T>) && Avx512F.IsSupported
                && !columns.IsRowMajor && columns.Columns == width && columns.Rows >= 4)
            {
                // A load must wait for narrower stores to reach the cache, so these write whole registers.
                for (nint j = 0, leading = columns.LeadingDimension, rows = columns.Rows; j < width; j += TVector.Count)
                {
                    for (nint next = 0; next < rows; next += 4)
                    {
                        nint i = Math.Min(next, rows - 4);
                        Vec512<T>.TransposeToLanes(source + j * leading + i, leading, lanes + i * stride + j, stride);
                    }
                }

                return;
            }

            for (nint i = 0; i < columns.Rows && (columns.IsRowMajor || columns.Columns < width); i++)
            {
                for (nint j = 0, given = columns.IsRowMajor ? columns.Columns : 0; j < width; j += TVector.Count)
                {
                    (j < given ? Part(source + i * columns.LeadingDimension + j, given - j) : default)
                        .Store(lanes + i * stride + j);
                }
            }

            if (!columns.IsRowMajor)
            {
                Transpose(source, columns.LeadingDimension, columns.Rows, columns.Columns, lanes, stride);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void Separate(T* lanes, int width, MatrixView<T> columns)
    {
        fixed (T* destination = &columns.First)
        {
            Transpose(lanes, width, columns.Columns, columns.Rows, destination, columns.LeadingDimension);
        }
    }
}
