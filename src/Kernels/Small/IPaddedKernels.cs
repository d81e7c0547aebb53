namespace Hpc.Kernels.Small;

/// <summary>
/// The kernels of a whole small solve. Its vectors are padded with zeros to a multiple of <see cref="Width"/>, so no
/// loop has a remainder, and the calls are static, so most are inlined. A length is a padded one unless it is called a
/// count. Matrices are column-major.
/// </summary>
internal unsafe interface IPaddedKernels<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    static abstract int Width { get; }

    /// <summary>Copies a count of entries, or repeats the common value if there are none, and pads them.</summary>
    static abstract void Pad(T* entries, T common, nint count, T* result);

    /// <summary>Copies the first entries of a vector, and touches nothing beyond them.</summary>
    static abstract void Unpad(T* x, nint count, T* result);

    static abstract void Fill(T value, T* result, nint length);

    /// <summary>Copies the entries after one position, which gets a 1. Those before it get zeros.</summary>
    static abstract void CopyBelow(T* x, nint position, T* result, nint length);

    static abstract T Dot(T* x, T* y, nint length);

    /// <summary>result = factor·x.</summary>
    static abstract void Scale(T factor, T* x, T* result, nint length);

    /// <summary>result = y + factor·x.</summary>
    static abstract void AddScaled(T factor, T* x, T* y, T* result, nint length);

    /// <summary>
    /// The largest magnitude, which is NaN if an entry is not finite, and the least that is not zero.
    /// </summary>
    static abstract (T Largest, T Least) Extremes(T* x, nint length);

    /// <summary>Whether a matrix, padded to be square, is exactly symmetric. With a NaN, that means nothing.</summary>
    static abstract bool IsSymmetric(T* a, nint length);

    /// <summary>
    /// result = Aᵀx. Columns up to the next multiple of four may be taken too. An upper triangular A has its zeros
    /// stored.
    /// </summary>
    static abstract void Dots(T* a, nint stride, nint count, T* x, T* result, nint length, bool isUpper);

    /// <summary>result = start − A·x. The result may be the start.</summary>
    static abstract void Subtract(T* start, T* a, nint stride, nint count, T* x, T* result, nint length, bool isUpper);

    /// <summary>For each column, 1/√(Σ weightᵢ·aᵢ²), kept positive and finite.</summary>
    static abstract void InverseNorms(T* a, nint count, T* weights, T* result, nint length);

    /// <summary>Σ weightᵢ·aᵢⱼ² over an upper triangular A whose stride is its length.</summary>
    static abstract T WeightedSquares(T* a, nint count, T* weights, nint length);

    /// <summary>result = A·x and terms = |A|·|x|, for an A whose stride is its length.</summary>
    static abstract void ProductWithMagnitudes(T* a, nint count, T* x, T* result, T* terms, nint length);

    /// <summary>Adds y·a to a sum and |y·a| to its terms. Returns |a|ᵀ|x| and the largest |aᵢ|.</summary>
    static abstract (T Terms, T Largest) AddWithMagnitudes(T y, T* a, T* x, T* sum, T* terms, nint length);

    /// <summary>
    /// The largest finite magnitude below a ceiling among some limits. NaN if a pair holds no finite number.
    /// </summary>
    static abstract T LargestLimit(T* lower, T* upper, T ceiling, nint length);

    /// <summary>
    /// Among the values with a positive weight, the first whose weighted distance outside its limits is greatest. It is
    /// −1 if all are within them, and −2 if a value is not finite or a distance cannot be represented.
    /// </summary>
    static abstract nint MostViolated(T* values, T* lower, T* upper, T* weights, nint length);

    /// <summary>The sums of the termination rule that come from the variables.</summary>
    static abstract GradientSums<T> SumGradient(in Stationarity<T> point, nint length);
}
