namespace Hpc.Kernels.Simd;

/// <summary>One to three vectors of a column. The JIT keeps those in use in registers, and drops the others.</summary>
internal unsafe struct Strip<T, TVector, THeight>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TVector : unmanaged, IVector<TVector, T>
    where THeight : struct, IConstant
{
    private TVector _top, _middle, _bottom;

    [MethodImpl(Compile.Inline)]
    public static Strip<T, TVector, THeight> Load(T* source) => new()
    {
        _top = TVector.Load(source),
        _middle = THeight.Value > 1 ? TVector.Load(source + TVector.Count) : default,
        _bottom = THeight.Value > 2 ? TVector.Load(source + 2 * TVector.Count) : default,
    };

    /// <summary>Loads, and multiplies by a factor.</summary>
    [MethodImpl(Compile.Inline)]
    public static Strip<T, TVector, THeight> Load(T* source, TVector factor) => new()
    {
        _top = factor * TVector.Load(source),
        _middle = THeight.Value > 1 ? factor * TVector.Load(source + TVector.Count) : default,
        _bottom = THeight.Value > 2 ? factor * TVector.Load(source + 2 * TVector.Count) : default,
    };

    /// <summary>Adds a·b.</summary>
    [MethodImpl(Compile.Inline)]
    public void Add(in Strip<T, TVector, THeight> a, TVector b)
    {
        _top.AddProduct(a._top, b);
        if (THeight.Value > 1)
        {
            _middle.AddProduct(a._middle, b);
        }

        if (THeight.Value > 2)
        {
            _bottom.AddProduct(a._bottom, b);
        }
    }

    [MethodImpl(Compile.Inline)]
    public readonly void Store(T* destination)
    {
        _top.Store(destination);
        if (THeight.Value > 1)
        {
            _middle.Store(destination + TVector.Count);
        }

        if (THeight.Value > 2)
        {
            _bottom.Store(destination + 2 * TVector.Count);
        }
    }

    /// <summary>
    /// Stores factor times this, or adds it to what is there. The product is rounded before it is added, as it is for
    /// the edge tiles, so that every tile gives the same bits.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public readonly void Finish(TVector factor, T* c, bool add)
    {
        TVector top = factor * _top, middle = factor * _middle, bottom = factor * _bottom;
        if (add)
        {
            var old = Load(c);
            (top, middle, bottom) = (top + old._top, middle + old._middle, bottom + old._bottom);
        }

        top.Store(c);
        if (THeight.Value > 1)
        {
            middle.Store(c + TVector.Count);
        }

        if (THeight.Value > 2)
        {
            bottom.Store(c + 2 * TVector.Count);
        }
    }
}
