using Hpc.Kernels.Small;

namespace Hpc.Kernels.Simd;

internal readonly unsafe partial struct PaddedKernels<T, TVector> : IPivotKernels<T>
{
    [MethodImpl(Compile.Inline)]
    public static T TakeRoots(BoxVectors<T>* box, nint count, T most)
    {
        TVector one = TVector.Broadcast(T.One), top = TVector.Broadcast(most), longest = default, faults = default;
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector diagonal = TVector.Load(box->Diagonal + i), root = TVector.Sqrt(diagonal);
            TVector isReal = TVector.FirstLanes(count - i), scale = (one / root) & isReal;
            faults |= isReal ^ (TVector.Greater(top, diagonal) & TVector.Greater(top * diagonal, one));
            root.Store(box->Root + i);
            scale.Store(box->Scale + i);
            longest = TVector.Max(longest, scale);
        }

        return IsZero(faults) ? longest.Largest() : T.NaN;
    }

    [MethodImpl(Compile.Inline)]
    public static T Start(BoxVectors<T>* box, T floor, bool countsLinear)
    {
        TVector size = default, faults = default, counted = TVector.Tag(countsLinear ? -1 : 0);
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector x = TVector.Load(box->X + i), linear = TVector.Load(box->Linear + i);
            TVector lower = TVector.Load(box->Lower + i), upper = TVector.Load(box->Upper + i);
            TVector scale = TVector.Load(box->Scale + i), alone = (default(TVector) - linear * scale * scale) & counted;
            faults |= (x - x) | (linear - linear) | HoldsNothing(lower, upper);
            faults |= TVector.Greater(TVector.Broadcast(floor), lower);
            Clamp(x, lower, upper).Store(box->X + i);
            size = TVector.Max(size, TVector.Abs(Clamp(alone, lower, upper)) * TVector.Load(box->Root + i));
        }

        return IsZero(faults) ? size.Largest() : T.NaN;
    }

    [MethodImpl(Compile.Inline)]
    public static bool MultiplyDiagonal(BoxVectors<T>* box, T* negated)
    {
        TVector any = default;
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector x = TVector.Load(box->X + i);
            (default(TVector) - x).Store(negated + i);
            TVector.MultiplyAdd(x, TVector.Load(box->Diagonal + i), TVector.Load(box->Linear + i))
                .Store(box->Gradient + i);
            any |= x;
        }

        return !IsZero(any);
    }

    [MethodImpl(Compile.Inline)]
    public static ulong FixAll(BoxVectors<T>* box)
    {
        TVector never = TVector.Broadcast(T.NegativeInfinity), ever = TVector.Broadcast(T.PositiveInfinity);
        ulong interior = 0;
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector x = TVector.Load(box->X + i);
            TVector low = TVector.IfGreater(TVector.Load(box->Upper + i), x, default, never);
            TVector high = TVector.IfGreater(x, TVector.Load(box->Lower + i), default, ever);
            low.Store(box->Low + i);
            high.Store(box->High + i);
            default(TVector).Store(box->IsFree + i);
            interior |= TVector.EqualLanes(low, high) << (int)i;
        }

        return interior;
    }

    [MethodImpl(Compile.Inline)]
    public static void FreeInterior(BoxVectors<T>* box)
    {
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector x = TVector.Load(box->X + i), factor = default(TVector) - TVector.Load(box->Diagonal + i);
            TVector lower = TVector.Load(box->Lower + i), upper = TVector.Load(box->Upper + i);
            TVector isFree = TVector.Greater(x, lower) & TVector.Greater(upper, x);
            (isFree & TVector.Broadcast(T.One)).Store(box->IsFree + i);
            TVector.MultiplyAdd(factor, isFree & x, TVector.Load(box->Gradient + i)).Store(box->Gradient + i);
            TVector.Select(isFree, factor * upper, TVector.Load(box->Low + i)).Store(box->Low + i);
            TVector.Select(isFree, factor * lower, TVector.Load(box->High + i)).Store(box->High + i);
        }
    }

    /// <remarks>Each index rides in the last bits of its violation, so one maximum finds both.</remarks>
    [MethodImpl(Compile.Inline)]
    public static nint UpdateAndPrice(BoxVectors<T>* box, T factor, T* column, T tolerance)
    {
        const int Index = SmallBox<T>.MaxVariables - 1;
        T* z = box->Gradient, low = box->Low, high = box->High, scale = box->Scale, tags = box->Tags;
        TVector step = TVector.Broadcast(factor), digits = TVector.Tag(~Index), worst = default;
        for (nint i = 0, length = box->Length; i < length; i += TVector.Count)
        {
            TVector value = TVector.MultiplyAdd(step, TVector.Load(column + i), TVector.Load(z + i));
            value.Store(z + i);
            TVector violation = Violation(value, low + i, high + i) * TVector.Load(scale + i);
            worst = TVector.Max(worst, (violation & digits) | TVector.Load(tags + i));
        }

        T most = worst.Largest();
        long bits = typeof(T) == typeof(float) ? Unsafe.BitCast<T, int>(most) : Unsafe.BitCast<T, long>(most);
        return most <= tolerance || bits <= Index ? -1 : ~(nint)bits & Index;
    }

    [MethodImpl(Compile.Inline)]
    public static void Finish(BoxVectors<T>* box)
    {
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector free = default(TVector) - TVector.Load(box->Gradient + i) / TVector.Load(box->Diagonal + i);
            free = Clamp(free, TVector.Load(box->Lower + i), TVector.Load(box->Upper + i));
            TVector.IfGreater(TVector.Load(box->IsFree + i), default, free, TVector.Load(box->X + i)).Store(box->X + i);
        }
    }

    [MethodImpl(Compile.Inline)]
    public static void Summarize(BoxVectors<T>* box, out SmallBoxSummary<T> summary)
    {
        TVector zero = default, violation = default, overflow = default, largest = default;
        TVector squares = default, twice = default, pull = TVector.Broadcast(T.NegativeInfinity);
        for (nint i = 0; i < box->Length; i += TVector.Count)
        {
            TVector x = TVector.Load(box->X + i), gradient = TVector.Load(box->Gradient + i);
            TVector falls = TVector.Greater(x, TVector.Load(box->Lower + i));
            TVector rises = TVector.Greater(TVector.Load(box->Upper + i), x);
            TVector slope = gradient * TVector.Load(box->Scale + i);
            TVector descent = TVector.Select(rises, zero - slope, slope);
            overflow |= slope - slope;
            violation = TVector.Max(violation, TVector.Max(slope & falls, (zero - slope) & rises));
            pull = TVector.Select(rises ^ falls, TVector.Max(pull, descent), pull);
            largest = TVector.Max(largest, TVector.Abs(x));
            squares.AddProduct(x * TVector.Load(box->Diagonal + i), x);
            twice.AddProduct(x, gradient + TVector.Load(box->Linear + i));
        }

        summary.MaxViolation = IsZero(overflow) ? violation.Largest() : T.NaN;
        summary.MinMultiplier = -pull.Largest();
        summary.Largest = largest.Largest();
        summary.SquaredNorm = squares.Sum();
        summary.Objective = twice.Sum() / (T.One + T.One);
    }

    [MethodImpl(Compile.Inline)]
    private static TVector Clamp(TVector x, TVector lower, TVector upper) => TVector.Min(TVector.Max(x, lower), upper);
}
