using System.Diagnostics;

namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>A matrix of up to this many entries is in the level-one cache, or near it.</summary>
    private const int SmallEntries = 4096;

    private static bool Is512 => TVector.Count * sizeof(T) == 64;

    [MethodImpl(Compile.Hot)]
    public override void Product(
        T factor, in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> start, Span<T> y)
    {
        Debug.Assert(x.Length == a.Columns && y.Length == a.Rows && (start.IsEmpty || start.Length == y.Length));
        fixed (T* matrix = &a.First, input = x, first = start, output = y)
        {
            // Folding a 512-bit sum costs more than its width gains on rows of under three vectors.
            if (a.IsRowMajor && Is512 && x.Length < 3 * TVector.Count)
            {
                SimdBackend<T, Vec256<T>>.Dots(
                    factor, matrix, a.LeadingDimension, input, x.Length, first, output, y.Length);
                return;
            }

            if (a.IsRowMajor)
            {
                Dots(factor, matrix, a.LeadingDimension, input, x.Length, first, output, y.Length);
                return;
            }

            if ((long)x.Length * y.Length <= SmallEntries && y.Length <= 16 * TVector.Count)
            {
                var sum = new ColumnSum<T>(factor, matrix, a.LeadingDimension, input, x.Length, first, output);
                if (Is512 && y.Length < TVector.Count)
                {
                    SimdBackend<T, Vec256<T>>.Combine(sum, y.Length);
                }
                else
                {
                    Combine(sum, y.Length);
                }

                return;
            }
        }

        start.CopyTo(y);
        y[start.Length..].Clear();
        AddColumns(factor, a, x, y);
    }

    /// <summary>
    /// Sums short columns in registers, up to four vectors of rows at a time. Skipping single zeros would cost more
    /// than it saved.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    private static void Combine(in ColumnSum<T> sum, nint rows)
    {
        nint i = 0, w = TVector.Count;
        if (rows < w)
        {
            CombineFewRows(sum, rows);
            return;
        }

        // The last vector overlaps the one before it, so those two are in the same group.
        for (; rows - i > 5 * w; i += 4 * w)
        {
            CombineVectors<Four>(sum, i, i + 3 * w);
        }

        if (rows - i > 4 * w)
        {
            CombineVectors<Three>(sum, i, i + 2 * w);
            i += 3 * w;
        }

        switch ((rows - i - 1) / w)
        {
            case 0:
                CombineVectors<One>(sum, i, rows - w);
                break;
            case 1:
                CombineVectors<Two>(sum, i, rows - w);
                break;
            case 2:
                CombineVectors<Three>(sum, i, rows - w);
                break;
            default:
                CombineVectors<Four>(sum, i, rows - w);
                break;
        }
    }

    /// <summary>Some whole vectors of rows. All but the last follow on from the first.</summary>
    [MethodImpl(Compile.Hot)]
    private static void CombineVectors<TCount>(in ColumnSum<T> sum, nint first, nint last)
        where TCount : struct, IConstant
    {
        nint w = TVector.Count, leading = sum.Leading, gap = last - first;
        TVector a = default, b = default, c = default, d = default, oddA = default, oddD = default;
        T* column = sum.Matrix + first, x = sum.X, end = x + sum.Columns;

        // One or two sums alone would wait for each other's additions.
        for (; TCount.Value <= 2 && x + 1 < end; x += 2, column += 2 * leading)
        {
            TVector even = TVector.Broadcast(x[0]), odd = TVector.Broadcast(x[1]);
            d.AddProduct(even, TVector.Load(column + gap));
            oddD.AddProduct(odd, TVector.Load(column + leading + gap));
            a = TCount.Value > 1 ? TVector.MultiplyAdd(even, TVector.Load(column), a) : a;
            oddA = TCount.Value > 1 ? TVector.MultiplyAdd(odd, TVector.Load(column + leading), oddA) : oddA;
        }

        for (; x < end; x++, column += leading)
        {
            TVector entry = TVector.Broadcast(*x);
            a = TCount.Value > 1 ? TVector.MultiplyAdd(entry, TVector.Load(column), a) : a;
            b = TCount.Value > 2 ? TVector.MultiplyAdd(entry, TVector.Load(column + w), b) : b;
            c = TCount.Value > 3 ? TVector.MultiplyAdd(entry, TVector.Load(column + 2 * w), c) : c;
            d.AddProduct(entry, TVector.Load(column + gap));
        }

        // The start may be y itself, so its last vector is read before any is written.
        d = Total(sum, d + oddD, last);
        for (nint k = 0; k < TCount.Value - 1; k++)
        {
            Total(sum, k == 0 ? a + oddA : k == 1 ? b : c, first + k * w).Store(sum.Y + first + k * w);
        }

        d.Store(sum.Y + last);
    }

    [MethodImpl(Compile.Inline)]
    private static TVector Total(in ColumnSum<T> sum, TVector columns, nint row) => TVector.MultiplyAdd(
        TVector.Broadcast(sum.Factor), columns, sum.Start is null ? default : TVector.Load(sum.Start + row));

    [MethodImpl(Compile.Inline)]
    private static void CombineFewRows(in ColumnSum<T> sum, nint rows)
    {
        TVector even = default, odd = default, start = sum.Start is null ? default : TVector.Load(sum.Start, rows);
        T* column = sum.Matrix, x = sum.X, end = x + sum.Columns;
        for (nint leading = sum.Leading; x + 1 < end; x += 2, column += 2 * leading)
        {
            even.AddProduct(TVector.Broadcast(x[0]), TVector.Load(column, rows));
            odd.AddProduct(TVector.Broadcast(x[1]), TVector.Load(column + leading, rows));
        }

        if (x < end)
        {
            even.AddProduct(TVector.Broadcast(*x), TVector.Load(column, rows));
        }

        TVector.MultiplyAdd(TVector.Broadcast(sum.Factor), even + odd, start).Store(sum.Y, rows);
    }

    /// <summary>Adds four columns for each pass over y. Solutions are sparse, so zero weights are skipped.</summary>
    [MethodImpl(Compile.Hot)]
    private void AddColumns(T factor, ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y)
    {
        int* waiting = stackalloc int[4];
        int count = 0;
        fixed (T* matrix = &a.First, output = y)
        {
            nint n = y.Length, leading = a.LeadingDimension;
            for (int j = 0; j < x.Length; j++)
            {
                waiting[count] = j;
                count += x[j] != T.Zero ? 1 : 0;
                if (count < 4)
                {
                    continue;
                }

                count = 0;
                T* a0 = matrix + waiting[0] * leading, a1 = matrix + waiting[1] * leading;
                T* a2 = matrix + waiting[2] * leading, a3 = matrix + waiting[3] * leading;
                TVector x0 = TVector.Broadcast(factor * x[waiting[0]]), x1 = TVector.Broadcast(factor * x[waiting[1]]);
                TVector x2 = TVector.Broadcast(factor * x[waiting[2]]), x3 = TVector.Broadcast(factor * x[waiting[3]]);
                nint i = 0;
                for (; i <= n - TVector.Count; i += TVector.Count)
                {
                    TVector sum = TVector.MultiplyAdd(x0, TVector.Load(a0 + i), TVector.Load(output + i));
                    sum.AddProduct(x1, TVector.Load(a1 + i));
                    sum.AddProduct(x2, TVector.Load(a2 + i));
                    TVector.MultiplyAdd(x3, TVector.Load(a3 + i), sum).Store(output + i);
                }

                if (i < n)
                {
                    TVector sum = TVector.MultiplyAdd(x0, TVector.Load(a0 + i, n - i), TVector.Load(output + i, n - i));
                    sum.AddProduct(x1, TVector.Load(a1 + i, n - i));
                    sum.AddProduct(x2, TVector.Load(a2 + i, n - i));
                    TVector.MultiplyAdd(x3, TVector.Load(a3 + i, n - i), sum).Store(output + i, n - i);
                }
            }
        }

        for (int k = 0; k < count; k++)
        {
            AddScaled(factor * x[waiting[k]], a.Column(waiting[k]), y);
        }
    }

    /// <summary>
    /// Inner products with four columns at a time, which share each load of x. The last may be taken twice.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private static void Dots(T factor, T* matrix, nint leading, T* x, nint n, T* start, T* y, nint runs)
    {
        for (nint j = 0, left; (left = runs - j) > 0; j += 4)
        {
            T* a0 = matrix + j * leading, a1 = left > 1 ? a0 + leading : a0;
            T* a2 = left > 2 ? a1 + leading : a1, a3 = left > 3 ? a2 + leading : a2;
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            nint i = 0;
            for (; i <= n - TVector.Count; i += TVector.Count)
            {
                TVector v = TVector.Load(x + i);
                s0.AddProduct(v, TVector.Load(a0 + i));
                s1.AddProduct(v, TVector.Load(a1 + i));
                s2.AddProduct(v, TVector.Load(a2 + i));
                s3.AddProduct(v, TVector.Load(a3 + i));
            }

            if (i < n)
            {
                TVector v = TVector.Load(x + i, n - i);
                s0.AddProduct(v, TVector.Load(a0 + i, n - i));
                s1.AddProduct(v, TVector.Load(a1 + i, n - i));
                s2.AddProduct(v, TVector.Load(a2 + i, n - i));
                s3.AddProduct(v, TVector.Load(a3 + i, n - i));
            }

            (Vec128<T> first, Vec128<T> second) =
                (Vec128<T>.AddPairs(s0.Fold(), s1.Fold()), Vec128<T>.AddPairs(s2.Fold(), s3.Fold()));
            first = Vec128<T>.Count == 4 ? Vec128<T>.AddPairs(first, second) : first;
            Vec128<T> scale = Vec128<T>.Broadcast(factor);
            Vec128<T>.MultiplyAdd(scale, first, start is null ? default : Vec128<T>.Load(start + j, left))
                .Store(y + j, left);
            if (Vec128<T>.Count == 2 && left > 2)
            {
                Vec128<T>.MultiplyAdd(scale, second, start is null ? default : Vec128<T>.Load(start + j + 2, left - 2))
                    .Store(y + j + 2, left - 2);
            }
        }
    }
}
