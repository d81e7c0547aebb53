namespace Hpc.Kernels;

/// <summary>
/// The data of small problems, a column of <see cref="Vectors"/> for each: min ½‖Ax − b‖², or min ½xᵀPx + dᵀx. They
/// have a matrix each, in the <see cref="Stack"/>, or else share A.
/// </summary>
internal readonly ref struct SmallProblems<T>
    where T : unmanaged
{
    /// <summary>The most variables if each problem has its own Hessian. More would not stay in cache.</summary>
    public const int MaxVariablesEach = 16;

    /// <summary>Each b, or each d.</summary>
    public ReadOnlyMatrixView<T> Vectors { get; init; }

    /// <summary>Whether the matrices are P and not A.</summary>
    public bool IsQuadratic { get; init; }

    /// <summary>
    /// A column for each problem, which holds the entries of its matrix. It is empty if they share A.
    /// </summary>
    public ReadOnlyMatrixView<T> Stack { get; init; }

    /// <summary>Whether those entries go column by column, and not row by row.</summary>
    public bool IsByColumns { get; init; }

    /// <summary>The A that all problems share, and AᵀA. Both are column-major.</summary>
    public ReadOnlyMatrixView<T> Shared { get; init; }

    /// <inheritdoc cref="Shared"/>
    public ReadOnlyMatrixView<T> Gram { get; init; }

    /// <summary>Whether the rows have <see cref="Weights"/>, or are left out where b is NaN.</summary>
    public bool IsWeighted { get; init; }

    /// <summary>The weights of the squared residuals: none, one column for all problems, or one for each.</summary>
    public ReadOnlyMatrixView<T> Weights { get; init; }

    public int Count => Vectors.Columns;

    public bool SharesHessian => Stack.Columns == 0 && !IsWeighted;

    [MethodImpl(Compile.Inline)]
    public SmallProblems<T> Range(int first, int count) => this with
    {
        Vectors = Vectors.ColumnRange(first, count),
        Stack = Stack.Columns == 0 ? Stack : Stack.ColumnRange(first, count),
        Weights = Weights.Columns > 1 ? Weights.ColumnRange(first, count) : Weights,
    };

    /// <summary>An entry of one problem's matrix, which has some number of columns.</summary>
    [MethodImpl(Compile.Inline)]
    public T Entry(int problem, int row, int column, int columns) => Stack.Columns == 0 ? Shared[row, column]
        : Stack[IsByColumns ? column * Vectors.Rows + row : row * columns + column, problem];
}
