using Hpc.Kernels.Sparse;

namespace Hpc.Kernels.Simd;

/// <summary>The kernels of a sparse factor's panels. Columns are whole vectors, so no loop has a ragged end.</summary>
internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void MultiplyPanel(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, bool add)
    {
        fixed (T* pa = &a.First, pb = &b.First, pc = &c.First)
        {
            var product = new PanelProduct(a.LeadingDimension, b.LeadingDimension, c.LeadingDimension, a.Columns, add);
            for (int row = 0, height; row < c.Rows; row += height * TVector.Count)
            {
                height = Packing<T, TVector>.Height(c.Rows - row);
                int columns = Math.Min(c.Columns, row + height * TVector.Count);
                switch (height)
                {
                    case 3: product.Run<Three>(pa + row, pb, pc + row, columns); break;
                    case 2: product.Run<Two>(pa + row, pb, pc + row, columns); break;
                    default: product.Run<One>(pa + row, pb, pc + row, columns); break;
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override int FactorPanel(MatrixView<T> panel, in Pivots<T> pivots)
    {
        T* weights = stackalloc T[MaxPanelColumns];
        int lost = 0;
        fixed (T* first = &panel.First, values = pivots.Values)
        {
            for (nint j = 0, rows = panel.Rows, leading = panel.LeadingDimension; j < panel.Columns; j++)
            {
                T* column = first + j * leading;
                T pivot = column[j];
                for (nint k = 0; k < j; k++)
                {
                    T entry = first[j + k * leading], weight = -entry * values[k];
                    (weights[k], pivot) = (weight, pivot + weight * entry);
                }

                TVector inverse = TVector.Broadcast(pivots.Take((int)j, pivot, ref lost));
                nint i = (j + 1) & -TVector.Count;
                for (; i + 3 * TVector.Count <= rows; i += 3 * TVector.Count)
                {
                    Eliminate<Three>(first + i, leading, weights, j, inverse);
                }

                if (i + TVector.Count < rows)
                {
                    Eliminate<Two>(first + i, leading, weights, j, inverse);
                }
                else if (i < rows)
                {
                    Eliminate<One>(first + i, leading, weights, j, inverse);
                }
            }
        }

        return lost;
    }

    /// <summary>Four columns at a time: their triangle in scalars, and then one pass over the rest.</summary>
    [MethodImpl(Compile.Hot)]
    public override void SolvePanel(ReadOnlyMatrixView<T> panel, Span<T> x)
    {
        fixed (T* first = &panel.First, px = x)
        {
            for (nint j = 0, rows = panel.Rows, leading = panel.LeadingDimension; j < panel.Columns; j += 4)
            {
                nint count = Math.Min(panel.Columns - j, 4), i = j + count;
                T* a0 = first + j * leading, a1 = count > 1 ? a0 + leading : a0;
                T* a2 = count > 2 ? a1 + leading : a0, a3 = count > 3 ? a2 + leading : a0;
                T x0 = px[j], x1 = count > 1 ? px[j + 1] -= a0[j + 1] * x0 : T.Zero;
                T x2 = count > 2 ? px[j + 2] = px[j + 2] - a0[j + 2] * x0 - a1[j + 2] * x1 : T.Zero;
                T x3 = count > 3 ? px[j + 3] = px[j + 3] - a0[j + 3] * x0 - a1[j + 3] * x1 - a2[j + 3] * x2 : T.Zero;
                for (; (i & (TVector.Count - 1)) != 0; i++)
                {
                    px[i] -= a0[i] * x0 + a1[i] * x1 + (a2[i] * x2 + a3[i] * x3);
                }

                TVector v0 = TVector.Broadcast(-x0), v1 = TVector.Broadcast(-x1);
                TVector v2 = TVector.Broadcast(-x2), v3 = TVector.Broadcast(-x3);
                for (; i < rows; i += TVector.Count)
                {
                    TVector sum = TVector.MultiplyAdd(v0, TVector.Load(a0 + i), TVector.Load(px + i));
                    sum.AddProduct(v1, TVector.Load(a1 + i));
                    sum.AddProduct(v2, TVector.Load(a2 + i));
                    TVector.MultiplyAdd(v3, TVector.Load(a3 + i), sum).Store(px + i);
                }
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void SolvePanelTransposed(ReadOnlyMatrixView<T> panel, Span<T> x)
    {
        fixed (T* first = &panel.First, px = x)
        {
            for (nint j = (panel.Columns - 1) & -4, leading = panel.LeadingDimension; j >= 0; j -= 4)
            {
                nint count = Math.Min(panel.Columns - j, 4), i = panel.Rows - TVector.Count;
                T* a0 = first + j * leading, a1 = count > 1 ? a0 + leading : a0;
                T* a2 = count > 2 ? a1 + leading : a0, a3 = count > 3 ? a2 + leading : a0;

                // From the bottom up, and the newest entries in scalars: a vector load would wait for their stores.
                TVector v0 = default, v1 = default, v2 = default, v3 = default;
                for (nint top = Math.Min(j + 8, panel.Columns); i >= top; i -= TVector.Count)
                {
                    TVector known = TVector.Load(px + i);
                    v0.AddProduct(known, TVector.Load(a0 + i));
                    v1.AddProduct(known, TVector.Load(a1 + i));
                    v2.AddProduct(known, TVector.Load(a2 + i));
                    v3.AddProduct(known, TVector.Load(a3 + i));
                }

                T s0 = v0.Sum(), s1 = v1.Sum(), s2 = v2.Sum(), s3 = v3.Sum();
                for (i += TVector.Count - 1; i >= j + count; i--)
                {
                    T known = px[i];
                    (s0, s1, s2, s3) = (s0 + a0[i] * known, s1 + a1[i] * known, s2 + a2[i] * known, s3 + a3[i] * known);
                }

                if (count > 3)
                {
                    T known = px[j + 3] -= s3;
                    (s0, s1, s2) = (s0 + a0[j + 3] * known, s1 + a1[j + 3] * known, s2 + a2[j + 3] * known);
                }

                if (count > 2)
                {
                    T known = px[j + 2] -= s2;
                    (s0, s1) = (s0 + a0[j + 2] * known, s1 + a1[j + 2] * known);
                }

                px[j] -= count > 1 ? s0 + a0[j + 1] * (px[j + 1] -= s1) : s0;
            }
        }
    }

    /// <summary>Adds the weighted earlier columns to a strip of column j, and scales it.</summary>
    [MethodImpl(Compile.Inline)]
    private static void Eliminate<THeight>(T* rows, nint leading, T* weights, nint j, TVector scale)
        where THeight : struct, IConstant
    {
        var sum = Strip<T, TVector, THeight>.Load(rows + j * leading);
        for (nint k = 0; k < j; k++, rows += leading)
        {
            sum.Add(Strip<T, TVector, THeight>.Load(rows), TVector.Broadcast(weights[k]));
        }

        sum.Finish(scale, rows, add: false);
    }

    /// <summary>A product that reads its operands where they lie: packing would take longer than multiplying.</summary>
    private readonly struct PanelProduct(nint aStride, nint bStride, nint cStride, nint depth, bool add)
    {
        /// <summary>One strip of rows of C, in tiles of four columns and then column by column.</summary>
        [MethodImpl(Compile.Hot)]
        public void Run<THeight>(T* a, T* b, T* c, nint columns)
            where THeight : struct, IConstant
        {
            (nint aStep, nint bStep, nint j) = (aStride, bStride, 0);
            for (T* end = a + depth * aStep; j < columns;)
            {
                Strip<T, TVector, THeight> c0 = default, c1 = default, c2 = default, c3 = default;
                T* left = a, right = b + j, target = c + j * cStride;
                if (j + 4 > columns)
                {
                    for (j++; left < end; left += aStep, right += bStep)
                    {
                        c0.Add(Strip<T, TVector, THeight>.Load(left), TVector.Broadcast(*right));
                    }

                    c0.Finish(TVector.Broadcast(T.One), target, add);
                    continue;
                }

                for (j += 4; left < end; left += aStep, right += bStep)
                {
                    var strip = Strip<T, TVector, THeight>.Load(left);
                    c0.Add(strip, TVector.Broadcast(right[0]));
                    c1.Add(strip, TVector.Broadcast(right[1]));
                    c2.Add(strip, TVector.Broadcast(right[2]));
                    c3.Add(strip, TVector.Broadcast(right[3]));
                }

                TVector one = TVector.Broadcast(T.One);
                c0.Finish(one, target, add);
                c1.Finish(one, target += cStride, add);
                c2.Finish(one, target += cStride, add);
                c3.Finish(one, target + cStride, add);
            }
        }
    }
}
