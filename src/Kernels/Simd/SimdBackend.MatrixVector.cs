using System.Diagnostics;

namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void AddProduct(T factor, ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y)
    {
        Debug.Assert(x.Length >= a.Columns && y.Length >= a.Rows);
        if (a.IsRowMajor)
        {
            AddDots(factor, a.AsStored, x, y);
        }
        else
        {
            AddColumns(factor, a, x, y);
        }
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

    /// <summary>y += factor·Aᵀx, with four columns sharing each load of x.</summary>
    [MethodImpl(Compile.Hot)]
    private void AddDots(T factor, ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y)
    {
        int j = 0;
        fixed (T* matrix = &a.First, input = x)
        {
            for (nint n = x.Length, leading = a.LeadingDimension; j <= y.Length - 4; j += 4)
            {
                T* a0 = matrix + j * leading, a1 = a0 + leading, a2 = a1 + leading, a3 = a2 + leading;
                TVector s0 = default, s1 = default, s2 = default, s3 = default;
                nint i = 0;
                for (; i <= n - TVector.Count; i += TVector.Count)
                {
                    TVector v = TVector.Load(input + i);
                    s0.AddProduct(v, TVector.Load(a0 + i));
                    s1.AddProduct(v, TVector.Load(a1 + i));
                    s2.AddProduct(v, TVector.Load(a2 + i));
                    s3.AddProduct(v, TVector.Load(a3 + i));
                }

                if (i < n)
                {
                    TVector v = TVector.Load(input + i, n - i);
                    s0.AddProduct(v, TVector.Load(a0 + i, n - i));
                    s1.AddProduct(v, TVector.Load(a1 + i, n - i));
                    s2.AddProduct(v, TVector.Load(a2 + i, n - i));
                    s3.AddProduct(v, TVector.Load(a3 + i, n - i));
                }

                y[j] += factor * s0.Sum();
                y[j + 1] += factor * s1.Sum();
                y[j + 2] += factor * s2.Sum();
                y[j + 3] += factor * s3.Sum();
            }
        }

        for (; j < y.Length; j++)
        {
            y[j] += factor * Dot(a.Column(j), x);
        }
    }
}
