namespace Hpc.Formats;

/// <summary>Minimise ½xᵀQx + cᵀx + constant, subject to RowLower ≤ Ax ≤ RowUpper and Lower ≤ x ≤ Upper.</summary>
/// <typeparam name="T">The precision.</typeparam>
public sealed class QpsProblem<T>
    where T : unmanaged
{
    internal QpsProblem()
    {
    }

    /// <summary>What follows NAME in the file, which may be nothing.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>
    /// Whether the file asks for a maximum. If so, <see cref="Q"/>, <see cref="C"/> and <see cref="Constant"/> have
    /// been negated, and the file's objective is minus the one here.
    /// </summary>
    public bool IsMaximization { get; internal init; }

    /// <summary>The symmetric n×n matrix of the objective, with both triangles stored.</summary>
    public SparseMatrix<T> Q { get; internal init; } = null!;

    /// <summary>The linear term.</summary>
    public T[] C { get; internal init; } = [];

    /// <summary>The constant term.</summary>
    public double Constant { get; internal init; }

    /// <summary>The m×n matrix of the constraints. Rows of type N are not in it.</summary>
    public SparseMatrix<T> A { get; internal init; } = null!;

    /// <summary>The lower limits on Ax, which may be −∞.</summary>
    public T[] RowLower { get; internal init; } = [];

    /// <summary>The upper limits on Ax, which may be ∞. An equality has two equal limits.</summary>
    public T[] RowUpper { get; internal init; } = [];

    /// <summary>The lower bounds on x, which may be −∞.</summary>
    public T[] Lower { get; internal init; } = [];

    /// <summary>The upper bounds on x, which may be ∞.</summary>
    public T[] Upper { get; internal init; } = [];

    /// <summary>The name of each row of A, in the order of the file.</summary>
    public IReadOnlyList<string> RowNames { get; internal init; } = [];

    /// <summary>The places where other programs may read the file differently. Each names the file.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The name of each variable, in the order of the file.</summary>
    public IReadOnlyList<string> VariableNames { get; internal init; } = [];
}
