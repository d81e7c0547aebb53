using System.Diagnostics;

namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    /// <summary>A matrix of up to this many entries is in the level-one cache, or near it.</summary>
    private const int SmallEntries = 4096;

    [MethodImpl(Compile.Hot)]
    public override void Product(
        T factor, in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> start, Span<T> y)
    {
        Debug.Assert(x.Length == a.Columns && y.Length == a.Rows && (start.IsEmpty || start.Length == y.Length));
        fixed (T* matrix = &a.First, input = x, first = start, output = y)
        {
            if (a.IsRowMajor)
            {
                Dots(factor, matrix, a.LeadingDimension, input, x.Length, first, output, y.Length);
                return;
            }

            if ((long)x.Length * y.Length <= SmallEntries && y.Length <= 16 * TVector.Count)
            {
                Combine(
                    TVector.Broadcast(factor), matrix, a.LeadingDimension, input, x.Length, first, output, y.Length);
                return;
            }
        }

        start.CopyTo(y);
        y[start.Length..].Clear();
        AddColumns(factor, a, x, y);
    }

    /// <summary>Sums short columns in registers. Skipping single zeros would cost more than it saved.</summary>
    [MethodImpl(Compile.Inline)]
    private static void Combine(TVector factor, T* matrix, nint leading, T* x, nint columns, T* start, T* y, nint rows)
    {
        while (columns > 0 && x[columns - 1] == T.Zero)
        {
            columns--;
        }

        nint i = 0, w = TVector.Count;
        for (; i + 3 * w < rows; i += 4 * w)
        {
            TVector a = default, b = default, c = default, d = default;
            (nint left, nint j) = (rows - i - 3 * w, 0);
            for (T* column = matrix + i; j < columns; j++, column += leading)
            {
                TVector entry = TVector.Broadcast(x[j]);
                a.AddProduct(entry, TVector.Load(column));
                b.AddProduct(entry, TVector.Load(column + w));
                c.AddProduct(entry, TVector.Load(column + 2 * w));
                d.AddProduct(entry, Part(column + 3 * w, left));
            }

            Finish(factor, a, start, y, i, w);
            Finish(factor, b, start, y, i + w, w);
            Finish(factor, c, start, y, i + 2 * w, w);
            Finish(factor, d, start, y, i + 3 * w, left);
        }

        for (; i < rows; i += w)
        {
            TVector even = default, odd = default;
            T* column = matrix + i;
            for (nint j = 1; j < columns; j += 2, column += 2 * leading)
            {
                even.AddProduct(TVector.Broadcast(x[j - 1]), Part(column, rows - i));
                odd.AddProduct(TVector.Broadcast(x[j]), Part(column + leading, rows - i));
            }

            if ((columns & 1) != 0)
            {
                even.AddProduct(TVector.Broadcast(x[columns - 1]), Part(column, rows - i));
            }

            Finish(factor, even + odd, start, y, i, rows - i);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Finish(TVector factor, TVector sum, T* start, T* y, nint i, nint left) =>
        TVector.MultiplyAdd(factor, sum, start is null ? default : Part(start + i, left)).Store(y + i, left);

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
