using Hpc.Kernels.Small;

namespace Hpc.Kernels.Scalar;

internal readonly unsafe partial struct PlainKernels<T> : IPivotKernels<T>
{
    [MethodImpl(Compile.Hot)]
    public static T TakeRoots(BoxVectors<T>* box, nint count, T most)
    {
        T longest = T.Zero;
        for (nint i = 0; i < count; i++)
        {
            if (!(box->Diagonal[i] < most && most * box->Diagonal[i] > T.One))
            {
                return T.NaN;
            }

            box->Root[i] = T.Sqrt(box->Diagonal[i]);
            box->Scale[i] = T.One / box->Root[i];
            longest = T.MaxNative(longest, box->Scale[i]);
        }

        return longest;
    }

    [MethodImpl(Compile.Hot)]
    public static T Start(BoxVectors<T>* box, T floor, bool countsLinear)
    {
        T size = T.Zero;
        for (nint i = 0; i < box->Length; i++)
        {
            if (!(T.IsFinite(box->X[i]) && T.IsFinite(box->Linear[i]) && box->Upper[i] - box->Lower[i] >= T.Zero)
                || box->Lower[i] < floor)
            {
                return T.NaN;
            }

            T alone = countsLinear ? -box->Linear[i] * box->Scale[i] * box->Scale[i] : T.Zero;
            box->X[i] = Clamp(box, i, box->X[i]);
            size = T.MaxNative(size, T.Abs(Clamp(box, i, alone)) * box->Root[i]);
        }

        return size;
    }

    [MethodImpl(Compile.Hot)]
    public static bool MultiplyDiagonal(BoxVectors<T>* box, T* negated)
    {
        bool isAway = false;
        for (nint i = 0; i < box->Length; i++)
        {
            negated[i] = -box->X[i];
            box->Gradient[i] = box->Linear[i] + box->Diagonal[i] * box->X[i];
            isAway |= box->X[i] != T.Zero;
        }

        return isAway;
    }

    [MethodImpl(Compile.Hot)]
    public static ulong FixAll(BoxVectors<T>* box)
    {
        ulong interior = 0;
        for (nint i = 0; i < box->Length; i++)
        {
            (bool rises, bool falls) = (box->X[i] < box->Upper[i], box->X[i] > box->Lower[i]);
            box->Low[i] = rises ? T.Zero : T.NegativeInfinity;
            box->High[i] = falls ? T.Zero : T.PositiveInfinity;
            box->IsFree[i] = T.Zero;
            interior |= (rises && falls ? 1UL : 0) << (int)i;
        }

        return interior;
    }

    [MethodImpl(Compile.Hot)]
    public static void FreeInterior(BoxVectors<T>* box)
    {
        for (nint i = 0; i < box->Length; i++)
        {
            if (box->X[i] > box->Lower[i] && box->X[i] < box->Upper[i])
            {
                box->IsFree[i] = T.One;
                box->Gradient[i] -= box->Diagonal[i] * box->X[i];
                box->Low[i] = -box->Diagonal[i] * box->Upper[i];
                box->High[i] = -box->Diagonal[i] * box->Lower[i];
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    public static nint UpdateAndPrice(BoxVectors<T>* box, T factor, T* column, T tolerance)
    {
        (nint best, T worst) = (-1, tolerance);
        for (nint i = 0; i < box->Length; i++)
        {
            T value = box->Gradient[i] += factor * column[i];
            T violation = T.MaxNative(box->Low[i] - value, value - box->High[i]) * box->Scale[i];
            (best, worst) = violation > worst ? (i, violation) : (best, worst);
        }

        return best;
    }

    [MethodImpl(Compile.Hot)]
    public static void Finish(BoxVectors<T>* box)
    {
        for (nint i = 0; i < box->Length; i++)
        {
            box->X[i] =
                box->IsFree[i] > T.Zero ? Clamp(box, i, T.Zero - box->Gradient[i] / box->Diagonal[i]) : box->X[i];
        }
    }

    [MethodImpl(Compile.Hot)]
    public static void Summarize(BoxVectors<T>* box, out SmallBoxSummary<T> summary)
    {
        summary = new() { MinMultiplier = T.PositiveInfinity };
        for (nint i = 0; i < box->Length; i++)
        {
            T x = box->X[i], slope = box->Gradient[i] * box->Scale[i];
            (bool rises, bool falls) = (x < box->Upper[i], x > box->Lower[i]);
            T violation = !T.IsFinite(slope) ? T.NaN : (slope > T.Zero ? falls : rises) ? T.Abs(slope) : T.Zero;
            summary.MaxViolation = T.Max(summary.MaxViolation, violation);
            summary.MinMultiplier =
                rises == falls ? summary.MinMultiplier : T.MinNative(summary.MinMultiplier, rises ? slope : -slope);
            summary.Largest = T.MaxNative(summary.Largest, T.Abs(x));
            summary.SquaredNorm += box->Diagonal[i] * x * x;
            summary.Objective += x * (box->Gradient[i] + box->Linear[i]);
        }

        summary.Objective /= T.One + T.One;
    }

    [MethodImpl(Compile.Inline)]
    private static T Clamp(BoxVectors<T>* box, nint i, T value) =>
        T.MinNative(T.MaxNative(value, box->Lower[i]), box->Upper[i]);
}
