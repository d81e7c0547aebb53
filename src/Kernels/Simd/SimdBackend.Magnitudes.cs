using System.Diagnostics;

namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void ProductWithMagnitudes(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y, Span<T> magnitudes)
    {
        Debug.Assert(x.Length == a.Columns && y.Length == a.Rows && magnitudes.Length == y.Length);
        fixed (T* matrix = &a.First, input = x, sums = y, sizes = magnitudes)
        {
            if (a.IsRowMajor)
            {
                DotsWithMagnitudes(matrix, a.LeadingDimension, input, x.Length, sums, sizes, y.Length);
                return;
            }

            y.Clear();
            magnitudes.Clear();
            AddColumnsWithMagnitudes(matrix, a.LeadingDimension, input, x.Length, sums, sizes, y.Length);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override T DropBelow(T share, ReadOnlySpan<T> sizes, T offset, Span<T> x)
    {
        Debug.Assert(sizes.Length == x.Length);
        TVector shares = TVector.Broadcast(share), offsets = TVector.Broadcast(offset), largest = default;
        fixed (T* limits = sizes, entries = x)
        {
            for (nint i = 0, left; (left = x.Length - i) > 0; i += TVector.Count)
            {
                TVector size = Part(limits + i, left), entry = Part(entries + i, left);
                TVector kept = TVector.Greater(TVector.Abs(entry), shares * size) & entry;
                kept.Store(entries + i, left);
                largest = TVector.Max(largest, TVector.Abs(kept) / (size + offsets));
            }
        }

        return largest.Largest();
    }

    /// <summary>Two rows at a time, which share each load of x. The last may be taken twice.</summary>
    [MethodImpl(Compile.Inline)]
    private static void DotsWithMagnitudes(T* matrix, nint leading, T* x, nint n, T* sums, T* sizes, nint rows)
    {
        for (nint i = 0; i < rows; i += 2)
        {
            nint next = Math.Min(i + 1, rows - 1);
            T* first = matrix + i * leading, second = matrix + next * leading;
            TVector firstSum = default, firstSize = default, secondSum = default, secondSize = default;
            for (nint j = 0; j < n; j += TVector.Count)
            {
                TVector v = Part(x + j, n - j), a = v * Part(first + j, n - j), b = v * Part(second + j, n - j);
                firstSum += a;
                secondSum += b;
                firstSize += TVector.Abs(a);
                secondSize += TVector.Abs(b);
            }

            (sums[i], sums[next]) = (firstSum.Sum(), secondSum.Sum());
            (sizes[i], sizes[next]) = (firstSize.Sum(), secondSize.Sum());
        }
    }

    /// <summary>Adds four columns for each pass over the results, and skips those whose weight is zero.</summary>
    [MethodImpl(Compile.Inline)]
    private static void AddColumnsWithMagnitudes(T* matrix, nint leading, T* x, nint n, T* sums, T* sizes, nint rows)
    {
        for (nint j = 0; ;)
        {
            T* a0 = NextColumn(matrix, leading, x, n, ref j, out TVector x0);
            if (j > n)
            {
                return;
            }

            T* a1 = NextColumn(matrix, leading, x, n, ref j, out TVector x1);
            T* a2 = NextColumn(matrix, leading, x, n, ref j, out TVector x2);
            T* a3 = NextColumn(matrix, leading, x, n, ref j, out TVector x3);
            for (nint i = 0, left; (left = rows - i) > 0; i += TVector.Count)
            {
                TVector a = x0 * Part(a0 + i, left), b = x1 * Part(a1 + i, left);
                TVector c = x2 * Part(a2 + i, left), d = x3 * Part(a3 + i, left);
                TVector size = TVector.Abs(a) + TVector.Abs(b) + (TVector.Abs(c) + TVector.Abs(d));
                (Part(sums + i, left) + (a + b + (c + d))).Store(sums + i, left);
                (Part(sizes + i, left) + size).Store(sizes + i, left);
            }
        }
    }

    /// <summary>The next column whose weight is not zero. Past the last, it is the first with a weight of zero.</summary>
    [MethodImpl(Compile.Inline)]
    private static T* NextColumn(T* matrix, nint leading, T* x, nint n, ref nint j, out TVector weight)
    {
        while (j < n && x[j] == T.Zero)
        {
            j++;
        }

        weight = j < n ? TVector.Broadcast(x[j]) : default;
        return j++ < n ? matrix + (j - 1) * leading : matrix;
    }
}
