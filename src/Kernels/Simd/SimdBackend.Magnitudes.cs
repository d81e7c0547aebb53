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
    public override T ZeroBelow(T share, ReadOnlySpan<T> sizes, T offset, Span<T> x)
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

    /// <summary>Four columns for each pass over the rows' results. The last may be taken several times.</summary>
    [MethodImpl(Compile.Hot)]
    public override void LargestEntries(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns)
    {
        Debug.Assert(x.Length == a.Columns && inColumns.Length == x.Length);
        Debug.Assert(y.Length == a.Rows && inRows.Length == y.Length);
        inRows.Clear();
        fixed (T* matrix = &a.First, across = x, down = y, rows = inRows, columns = inColumns)
        {
            for (nint j = 0, last = x.Length - 1, leading = a.LeadingDimension; j <= last; j += 4)
            {
                nint j1 = Math.Min(j + 1, last), j2 = Math.Min(j + 2, last), j3 = Math.Min(j + 3, last);
                T* a0 = matrix + j * leading, a1 = matrix + j1 * leading;
                T* a2 = matrix + j2 * leading, a3 = matrix + j3 * leading;
                TVector x0 = TVector.Broadcast(across[j]), x1 = TVector.Broadcast(across[j1]);
                TVector x2 = TVector.Broadcast(across[j2]), x3 = TVector.Broadcast(across[j3]);
                TVector m0 = default, m1 = default, m2 = default, m3 = default;
                for (nint i = 0, left; (left = y.Length - i) > 0; i += TVector.Count)
                {
                    TVector factors = Part(down + i, left), largest = Part(rows + i, left);
                    Take(Part(a0 + i, left), x0, factors, ref largest, ref m0);
                    Take(Part(a1 + i, left), x1, factors, ref largest, ref m1);
                    Take(Part(a2 + i, left), x2, factors, ref largest, ref m2);
                    Take(Part(a3 + i, left), x3, factors, ref largest, ref m3);
                    largest.Store(rows + i, left);
                }

                (columns[j], columns[j1]) = (m0.Largest(), m1.Largest());
                (columns[j2], columns[j3]) = (m2.Largest(), m3.Largest());
            }
        }

        [MethodImpl(Compile.Inline)]
        static void Take(TVector entries, TVector x, TVector y, ref TVector inRows, ref TVector inColumn)
        {
            inRows = TVector.Max(inRows, TVector.Abs(entries * x));
            inColumn = TVector.Max(inColumn, TVector.Abs(entries * y));
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void ScaleEntries(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, in MatrixView<T> result)
    {
        Debug.Assert(x.Length == a.Columns && y.Length == a.Rows);
        fixed (T* matrix = &a.First, scaled = &result.First, down = y)
        {
            for (int j = 0; j < x.Length; j++)
            {
                T* from = matrix + (nint)j * a.LeadingDimension, to = scaled + (nint)j * result.LeadingDimension;
                TVector factor = TVector.Broadcast(x[j]);
                for (nint i = 0, left; (left = y.Length - i) > 0; i += TVector.Count)
                {
                    (Part(from + i, left) * Part(down + i, left) * factor).Store(to + i, left);
                }
            }
        }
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

    /// <summary>The next column whose weight is not zero. Past the last, any column and a weight of zero.</summary>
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
