using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Building;

/// <summary>A block has at most one term of each kind.</summary>
internal enum TermKind
{
    Linear,
    Quadratic,
    FactorCovariance,
    Squares,
    Absolute,
    SoftLimits,
}

/// <summary>The vectors of a built QP. The objective has a constant too.</summary>
internal sealed class BuiltVectors<T>(int variables, int rows)
{
    public T[] Cost { get; } = new T[variables];

    public T[] Lower { get; } = new T[variables];

    public T[] Upper { get; } = new T[variables];

    public T[] RowLower { get; } = new T[rows];

    public T[] RowUpper { get; } = new T[rows];

    public double Constant { get; set; }
}

/// <summary>A part of the objective, with the variables and rows that make it a part of a QP.</summary>
internal abstract class Term<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Adds its variables, its rows and its blocks of Q and A. This happens once.</summary>
    public virtual void Place(QpLayout<T> layout)
    {
    }

    /// <summary>Adds to the cost, and sets its own limits. This happens before each solve.</summary>
    public virtual void Write(BuiltVectors<T> vectors)
    {
    }

    /// <summary>
    /// Stores a multiple of a checked vector, of any of its three lengths. True if that changes anything.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static bool Assign(ReadOnlySpan<T> values, T factor, Span<T> stored)
    {
        bool isChanged = false;
        for (int i = 0; i < stored.Length; i++)
        {
            T value = values.IsEmpty ? T.Zero : factor * values[values.Length == 1 ? 0 : i];
            isChanged |= stored[i] != value;
            stored[i] = value;
        }

        return isChanged;
    }
}

/// <summary>cᵀx.</summary>
internal sealed class LinearTerm<T>(Backend<T> kernels, NamedBlock<T> block) : Term<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public T[] Cost { get; } = new T[block.Count];

    public override void Write(BuiltVectors<T> vectors) =>
        kernels.AddScaled(T.One, Cost, vectors.Cost.AsSpan(block.Range));
}

/// <summary>½xᵀQx.</summary>
internal sealed class QuadraticTerm<T>(NamedBlock<T> block, MatrixCopy<T> q) : Term<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public MatrixCopy<T> Q => q;

    public override void Place(QpLayout<T> layout) => layout.Q.Add(new(q, block.Offset, block.Offset));
}

/// <summary>½·weight·xᵀ(FFᵀ + D)x, as ½·weight·(‖f‖² + xᵀDx) with the rows Fᵀx − f = 0.</summary>
internal sealed class FactorTerm<T>(Backend<T> kernels, NamedBlock<T> block, int factors) : Term<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private int _firstFactor;

    public MatrixCopy<T> Loadings { get; } = new(kernels, block.Count, factors);

    /// <summary>The weight times D.</summary>
    public MatrixCopy<T> Specific { get; } = MatrixCopy<T>.Diagonal(kernels, block.Count, T.Zero);

    /// <summary>The weight times the identity.</summary>
    public MatrixCopy<T> Common { get; } = MatrixCopy<T>.Diagonal(kernels, factors, T.Zero);

    public override void Place(QpLayout<T> layout)
    {
        int firstRow = layout.AddRows(factors);
        layout.A.Add(new(Loadings, firstRow, block.Offset, IsTransposed: true));
        layout.Q.Add(new(Specific, block.Offset, block.Offset));
        _firstFactor = layout.AddSlacks(firstRow, Common, -T.One);
    }

    public override void Write(BuiltVectors<T> vectors) =>
        vectors.Lower.AsSpan(_firstFactor, factors).Fill(T.NegativeInfinity);
}
