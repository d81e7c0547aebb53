namespace Hpc.Kernels;

/// <summary>
/// The contract of every kernel. The scalar reference and the SIMD kernels each implement it. Nothing here checks
/// its arguments: lengths must agree, and outputs must not overlap inputs unless the kernel says that they may.
/// </summary>
internal abstract class Backend<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The widest panel that <see cref="FactorPanel"/> takes.</summary>
    public const int MaxPanelColumns = 24;

    /// <summary>
    /// The longest side that <see cref="EqualsTranspose"/> takes. Two such blocks fit the level-one cache.
    /// </summary>
    public const int MaxCompared = 32;

    /// <summary>The number of elements in a register. Columns padded to a multiple of it run fastest.</summary>
    public abstract int Lanes { get; }

    /// <summary>A length rounded up to whole registers.</summary>
    public int Padded(int length) => (length + Lanes - 1) / Lanes * Lanes;

    // Plain vectors

    public abstract T Dot(ReadOnlySpan<T> x, ReadOnlySpan<T> y);

    /// <summary>The largest |xᵢ|, or NaN if an entry is NaN or infinite.</summary>
    public abstract T MaxMagnitude(ReadOnlySpan<T> x);

    /// <summary>The least |xᵢ| that is not zero, or infinity if there is none. The entries must not be NaN.</summary>
    public abstract T MinMagnitude(ReadOnlySpan<T> x);

    /// <summary>The largest |xᵢ·yᵢ|. The entries must not be NaN.</summary>
    public abstract T MaxProduct(ReadOnlySpan<T> x, ReadOnlySpan<T> y);

    /// <summary>The least of 0 and the entries, which must be finite.</summary>
    public abstract T MostNegative(ReadOnlySpan<T> x);

    /// <summary>y += factor·x.</summary>
    public abstract void AddScaled(T factor, ReadOnlySpan<T> x, Span<T> y);

    /// <summary>y += x∘x, entry by entry.</summary>
    public abstract void AddSquares(ReadOnlySpan<T> x, Span<T> y);

    /// <summary>y = max(y, |factor·x|), entry by entry.</summary>
    public abstract void MaxScaled(T factor, ReadOnlySpan<T> x, Span<T> y);

    /// <summary>
    /// Sets each xᵢ of at most share·sizesᵢ in magnitude to zero, and returns the largest |xᵢ|/(sizesᵢ + offset) of the
    /// others. The offset is positive, and the entries are finite.
    /// </summary>
    public abstract T ZeroBelow(T share, ReadOnlySpan<T> sizes, T offset, Span<T> x);

    /// <summary>result = factor·x. The result may be x itself.</summary>
    public abstract void Scale(T factor, ReadOnlySpan<T> x, Span<T> result);

    /// <summary>result = x∘y, entry by entry. The result may be x or y itself.</summary>
    public abstract void Hadamard(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result);

    /// <summary>
    /// Adds xⱼ∘yⱼ to column j of the result, for each column of X. If Y has one column, that serves for all; and if the
    /// result has one, it takes the sum. All are column-major, with a whole number of <see cref="Lanes"/> in a column.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public virtual void AddHadamards(ReadOnlyMatrixView<T> x, ReadOnlyMatrixView<T> y, MatrixView<T> result)
    {
        for (int j = 0; j < x.Columns; j++)
        {
            for (int i = 0; i < x.Rows; i++)
            {
                result[i, result.Columns == 1 ? 0 : j] += x[i, j] * y[i, y.Columns == 1 ? 0 : j];
            }
        }
    }

    /// <summary>
    /// Column k of the result is the Hadamard product of column xColumns[k] of X and column yColumns[k] of Y. All are
    /// column-major, with a whole number of <see cref="Lanes"/> in a column. X may be the result, if it is read in
    /// order.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public virtual void GatherHadamards(
        ReadOnlyMatrixView<T> x, ReadOnlySpan<int> xColumns, ReadOnlyMatrixView<T> y, ReadOnlySpan<int> yColumns,
        MatrixView<T> result)
    {
        for (int k = 0; k < result.Columns; k++)
        {
            Hadamard(x.Column(xColumns[k]), y.Column(yColumns[k]), result.Column(k));
        }
    }

    /// <summary>result = x/y, entry by entry. The result may be x or y itself.</summary>
    public abstract void Divide(ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> result);

    /// <summary>(x, y) = (cosine·x + sine·y, cosine·y − sine·x).</summary>
    public abstract void Rotate(T cosine, T sine, Span<T> x, Span<T> y);

    /// <summary>
    /// (x, previous) = (max(keep·x, x + weight·(x − previous)), x). The length is a whole number of
    /// <see cref="Lanes"/>.
    /// </summary>
    public abstract void Extrapolate(T weight, T keep, Span<T> x, Span<T> previous);

    /// <summary>
    /// As <see cref="Extrapolate"/>, but x is multiplied by about (x/previous)^weight, within [½, 2], and so stays
    /// positive. With s = x + previous and d = weight·(x − previous), the factor is (s + d)/(s − d).
    /// </summary>
    public abstract void ExtrapolateRatios(T weight, Span<T> x, Span<T> previous);

    /// <summary>The extremes, sum and sum of squares of a vector, which is not empty.</summary>
    public abstract VectorStatistics<T> Statistics(ReadOnlySpan<T> x);

    /// <summary>Copies floats to doubles.</summary>
    [MethodImpl(Compile.Hot)]
    public virtual void ToDouble(ReadOnlySpan<float> values, Span<double> result)
    {
        for (int i = 0; i < values.Length; i++)
        {
            result[i] = values[i];
        }
    }

    /// <summary>Copies factor·values to floats. Those of less than a least magnitude become zero.</summary>
    [MethodImpl(Compile.Hot)]
    public virtual void ToSingle(double factor, ReadOnlySpan<double> values, float least, Span<float> result)
    {
        for (int i = 0; i < values.Length; i++)
        {
            float value = (float)(factor * values[i]);
            result[i] = Math.Abs(value) < least ? 0 : value;
        }
    }

    // Divergences

    /// <summary>
    /// Writes each entry's terms of the multiplicative update's numerator and denominator, for one tile, without
    /// storing its model.
    /// </summary>
    public abstract LossSums Ratios(in RatioTile<T> tile);

    /// <summary>Adds up what the problem of one row x of a factor needs from some of its entries.</summary>
    public abstract LossSums SumRow(in RowEntries<T> samples, ReadOnlySpan<T> x, in RowSums<T> sums);

    /// <summary>
    /// The multiplicative update of columns that follow one another, each a whole number of <see cref="Lanes"/>: the
    /// new x solves ridge·x² + denominator·x = old·numerator. It is zero where the numerator is, and else at least the
    /// <see cref="Divergences.Floor"/>, as the old one is taken to be. The columns' own denominators may be empty.
    /// </summary>
    public abstract void UpdateMultiplicatively(
        Span<T> x, ReadOnlySpan<T> numerator, ReadOnlySpan<T> denominator, in MultiplicativePlan<T> plan);

    // Coordinate descent

    /// <summary>
    /// The squared norm of the projected gradient for x ≥ 0: Σ gradientᵢ² where xᵢ > 0 or gradientᵢ is negative.
    /// </summary>
    public abstract T SquaredResidual(ReadOnlySpan<T> gradient, ReadOnlySpan<T> x);

    /// <summary>The coordinate with the largest gain, and the lowest such index.</summary>
    public abstract Coordinate<T> FindBest(ReadOnlySpan<T> gradient, in StepLimits<T> limits);

    /// <summary>gradient += step·column, and then <see cref="FindBest"/>.</summary>
    public abstract Coordinate<T> UpdateAndFindBest(
        T step, ReadOnlySpan<T> column, Span<T> gradient, in StepLimits<T> limits);

    /// <summary>
    /// Cyclic coordinate descent on min ½xᵀPx − bᵀx, x ≥ 0, for each column of B, from the same column of X. All three
    /// matrices are column-major.
    /// </summary>
    public abstract void Sweep(ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> b, MatrixView<T> x, in SweepPlan<T> plan);

    // Small problems within bounds

    /// <summary>Moves x within its bounds.</summary>
    public abstract void Clamp(ReadOnlySpan<T> lower, ReadOnlySpan<T> upper, Span<T> x);

    /// <summary>Replaces values with their square roots, and writes the inverses. One below zero gives zeros.</summary>
    public abstract void TakeRoots(Span<T> values, Span<T> inverses);

    public abstract BoxSummary<T> Summarize(in Box<T> box);

    /// <summary>
    /// Single principal pivoting on one small problem with a column-major P. All variables begin fixed where they are.
    /// Each pivot frees the fixed variable, or fixes the free one, that violates its conditions most. It returns the
    /// number of pivots, and leaves the gradient stale. If it cannot finish, it returns −1 and changes nothing.
    /// </summary>
    public abstract int SinglePivot(ReadOnlyMatrixView<T> p, in Box<T> box, in SinglePivotPlan<T> plan);

    /// <summary>
    /// Block principal pivoting on small problems with one positive definite Hessian P, each given by a column of X and
    /// its gradient there. It leaves each point within the bounds, and exact unless its pivoting cycled or it was left
    /// with no free variable to satisfy a sum constraint. All three matrices are column-major.
    /// </summary>
    public abstract void BlockPivot(
        ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> gradients, MatrixView<T> x, in BlockPivotPlan<T> plan);

    /// <summary>
    /// Solves small problems from their data by block principal pivoting, and writes each point with the figures that
    /// a termination check needs. No problem affects another, and one that is not finite gets a violation of NaN or an
    /// eigenvalue of 0. The output is column-major.
    /// </summary>
    /// <seealso cref="SummaryColumn"/>
    public abstract void SolveEach(in SmallProblems<T> problems, in SolveEachPlan<T> plan, MatrixView<T> output);

    // Dense matrices

    /// <summary>y = start + factor·A·x. The start may be y itself, or empty for zeros.</summary>
    public abstract void Product(
        T factor, in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> start, Span<T> y);

    /// <summary>y += factor·A·x.</summary>
    [MethodImpl(Compile.Inline)]
    public void AddProduct(T factor, ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y) =>
        Product(factor, a, x, y, y);

    /// <summary>y = A·x.</summary>
    [MethodImpl(Compile.Inline)]
    public void Product(ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y) => Product(T.One, a, x, default, y);

    /// <summary>
    /// The largest magnitude in each row of A·diag(x) and in each column of diag(y)·A, which is column-major.
    /// </summary>
    public abstract void LargestEntries(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, Span<T> inRows, Span<T> inColumns);

    /// <summary>result = diag(y)·A·diag(x). Both are column-major, and they may be the same.</summary>
    public abstract void ScaleEntries(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, ReadOnlySpan<T> y, in MatrixView<T> result);

    /// <summary>y = A·x and magnitudes = |A|·|x|, which bounds its rounding, in one pass over A.</summary>
    public abstract void ProductWithMagnitudes(
        in ReadOnlyMatrixView<T> a, ReadOnlySpan<T> x, Span<T> y, Span<T> magnitudes);

    /// <summary>destination = source, where both are column-major.</summary>
    public virtual void CopyColumns(in ReadOnlyMatrixView<T> source, in MatrixView<T> destination) =>
        source.CopyRunsTo(destination);

    /// <summary>destination = sourceᵀ, where both are column-major.</summary>
    public abstract void Transpose(ReadOnlyMatrixView<T> source, MatrixView<T> destination);

    /// <summary>Whether two small column-major blocks are finite and exactly each other's transpose.</summary>
    public abstract bool EqualsTranspose(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b);

    /// <summary>C = factor·A·B, or C += factor·A·B.</summary>
    public abstract void Multiply(
        T factor, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, ProductMode mode, int threads = 1);

    /// <summary>
    /// As <see cref="Multiply"/>, for a column-major A and C, where A is zero below the given number of rows.
    /// </summary>
    public virtual void MultiplyPadded(
        T factor, int rows, ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, bool add, int threads) =>
        Multiply(factor, a, b, c, add ? ProductMode.Add : ProductMode.Overwrite, threads);

    /// <summary>
    /// The first columns of the lower triangle of A·Aᵀ, added to C. The rest of those columns ends up unspecified. Both
    /// are column-major, with a whole number of <see cref="Lanes"/> in each column. Nothing is packed, which suits a
    /// short A.
    /// </summary>
    public virtual void AddOuterProducts(ReadOnlyMatrixView<T> a, MatrixView<T> c) =>
        Multiply(T.One, a, a.Slice(0, 0, c.Columns, a.Columns).Transpose(), c, ProductMode.Add);

    // Sparse matrices

    /// <summary>
    /// Columns <paramref name="first"/> onward of factor·A·B, for a sparse B, stored in C or added to it. A and C are
    /// column-major, with a whole number of <see cref="Lanes"/> in each column.
    /// </summary>
    public abstract void MultiplySparse(
        T factor, ReadOnlyMatrixView<T> a, SparseMatrix<T> b, int first, MatrixView<T> c, bool add);

    /// <summary>
    /// The inner product of x with a sparse column that is stored as whole vectors of <see cref="Lanes"/> entries, each
    /// of which starts at one of the given rows.
    /// </summary>
    public abstract T DotVectors(ReadOnlySpan<T> vectors, ReadOnlySpan<int> firstRows, ReadOnlySpan<T> x);

    /// <summary>y += factor·(such a column). Its vectors do not overlap.</summary>
    public abstract void AddVectors(T factor, ReadOnlySpan<T> vectors, ReadOnlySpan<int> firstRows, Span<T> y);

    /// <summary>A hint that the values, and the start of the indices, will soon be read.</summary>
    public virtual void Prefetch(ReadOnlySpan<T> values, ReadOnlySpan<int> indices)
    {
    }

    // The panels of a sparse factor

    /// <summary>
    /// The part of A·B on and below its diagonal, stored in C or added to it. The rest of C ends up unspecified. A and
    /// C are column-major, with a whole number of <see cref="Lanes"/> in each column, and B is row-major.
    /// </summary>
    public abstract void MultiplyPanel(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, bool add);

    /// <summary>
    /// Replaces the first columns of a symmetric matrix with those of L in L·D·Lᵀ, and returns how many pivots lost
    /// their signs to rounding. The panel is column-major, with a whole number of <see cref="Lanes"/> in each column.
    /// Its diagonal, where L has ones, and the entries above it end up unspecified.
    /// </summary>
    public abstract int FactorPanel(MatrixView<T> panel, in Sparse.Pivots<T> pivots);

    /// <summary>x = L⁻¹x, where L is a factored panel followed by columns of the identity.</summary>
    public abstract void SolvePanel(ReadOnlyMatrixView<T> panel, Span<T> x);

    /// <summary>x = L⁻ᵀx, for the same L.</summary>
    public abstract void SolvePanelTransposed(ReadOnlyMatrixView<T> panel, Span<T> x);
}
