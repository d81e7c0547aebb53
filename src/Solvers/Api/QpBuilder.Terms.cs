using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Building;

namespace Hpc.Solvers;

// The objective. A block has at most one term of each kind, and setting it again replaces it.
public sealed partial class QpBuilder<T>
{
    /// <summary>Sets the term cᵀx of a block of variables.</summary>
    /// <exception cref="ArgumentException">There is no such block, or an argument does not suit it.</exception>
    /// <exception cref="InvalidOperationException">The QP was built without this term.</exception>
    public void SetLinear(string variables, ReadOnlySpan<T> c)
    {
        NamedBlock<T> block = FindVariables(variables);
        block.CheckVector(c, areWeights: false);
        var term = (LinearTerm<T>)Keep(
            block, TermKind.Linear, _built is null ? new LinearTerm<T>(_kernels, block) : null);
        Term<T>.Assign(c, T.One, term.Cost);
    }

    /// <summary>Sets the term ½xᵀQx of a block of variables, for a symmetric positive semidefinite Q.</summary>
    /// <inheritdoc cref="SetLinear" path="/exception"/>
    public void SetQuadratic(string variables, ReadOnlyMatrixView<T> q)
    {
        Require.Given(q);
        SetQuadratic(FindVariables(variables), new(_kernels, q));
    }

    /// <inheritdoc cref="SetQuadratic(string, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-1)]
    public void SetQuadratic(string variables, SparseMatrix<T> q)
    {
        ArgumentNullException.ThrowIfNull(q);
        SetQuadratic(FindVariables(variables), new(_kernels, q));
    }

    /// <summary>Sets the term ½·weight·xᵀ(FFᵀ + D)x of a block of variables. The covariance is never formed.</summary>
    /// <param name="variables">The name of the block.</param>
    /// <param name="loadings">F, with a row for each variable and a column for each factor.</param>
    /// <param name="variances">The diagonal of D: each variable's specific variance.</param>
    /// <param name="weight">The weight of the whole term, such as a risk aversion.</param>
    /// <inheritdoc cref="SetLinear" path="/exception"/>
    public void SetFactorCovariance(
        string variables, ReadOnlyMatrixView<T> loadings, ReadOnlySpan<T> variances, double weight = 1)
    {
        Require.Given(loadings);
        NamedBlock<T> block = FindVariables(variables);
        T factor = Numbers.From<T>(weight);
        int factors = _built is null ? loadings.Columns
            : ((FactorTerm<T>)Keep(block, TermKind.FactorCovariance, null)).Loadings.Columns;
        block.CheckMatrix(new(_kernels, loadings), factors, nameof(loadings));
        block.CheckVector(variances, areWeights: true);
        block.CheckVector(new(in factor), areWeights: true, nameof(weight));
        var term = (FactorTerm<T>)Keep(
            block, TermKind.FactorCovariance, _built is null ? new FactorTerm<T>(_kernels, block, factors) : null);
        _kernels.Copy(loadings, term.Loadings.Dense);
        Term<T>.Assign(variances, factor, term.Specific.Values);
        Array.Fill(term.Common.Values, factor);
        _built?.AreMatricesStale = true;
    }

    /// <summary>
    /// Sets the term ½·Σ weightᵢ·(vᵢ − targetᵢ)², where v is a block of variables or of rows. Rows with the matrix A
    /// give least squares, and AᵀA is never formed.
    /// </summary>
    /// <inheritdoc cref="SetLinear" path="/exception"/>
    public void SetSquares(string block, ReadOnlySpan<T> weights, ReadOnlySpan<T> targets = default)
    {
        NamedBlock<T> found = Find(block);
        found.CheckVector(weights, areWeights: true);
        found.CheckVector(targets, areWeights: false);
        SetTargets(SetPenalty(found, TermKind.Squares, linear: [], quadratic: weights), targets);
    }

    /// <summary>Sets the term Σ weightᵢ·|vᵢ − targetᵢ|, where v is a block of variables or of rows.</summary>
    /// <inheritdoc cref="SetLinear" path="/exception"/>
    public void SetAbsolute(string block, ReadOnlySpan<T> weights, ReadOnlySpan<T> targets = default)
    {
        NamedBlock<T> found = Find(block);
        found.CheckVector(weights, areWeights: true);
        found.CheckVector(targets, areWeights: false);
        SetTargets(SetPenalty(found, TermKind.Absolute, linear: weights, quadratic: []), targets);
    }

    /// <summary>
    /// Sets limits that a block of variables or of rows may pass at a price. A value that is d beyond them costs
    /// linear·d + ½·quadratic·d². The block's hard limits still hold.
    /// </summary>
    /// <param name="block">The name of the block.</param>
    /// <param name="limits">The soft limits.</param>
    /// <param name="linear">The linear weights. If they are large enough, limits that can hold do so exactly.</param>
    /// <param name="quadratic">The quadratic weights.</param>
    /// <inheritdoc cref="SetLinear" path="/exception"/>
    public void SetSoftLimits(
        string block, Bounds<T> limits, ReadOnlySpan<T> linear, ReadOnlySpan<T> quadratic = default)
    {
        NamedBlock<T> found = Find(block);
        found.CheckLimits(limits, nameof(limits));
        found.CheckVector(linear, areWeights: true);
        found.CheckVector(quadratic, areWeights: true);
        DistancePenalty<T> penalty = SetPenalty(found, TermKind.SoftLimits, linear, quadratic);
        limits.CopyTo<T>(penalty.Lower, penalty.Upper);
    }

    private static void SetTargets(DistancePenalty<T> penalty, ReadOnlySpan<T> targets)
    {
        Term<T>.Assign(targets, T.One, penalty.Lower);
        penalty.Lower.CopyTo(penalty.Upper, 0);
    }

    /// <summary>The block's term of a kind: a new one until the QP is built, and after that the one it has.</summary>
    private static Term<T> Keep(NamedBlock<T> block, TermKind kind, Term<T>? replacement) =>
        block.Terms[(int)kind] = replacement ?? block.Terms[(int)kind] ?? throw AlreadyBuilt(block, $"Set{kind} on it");

    private DistancePenalty<T> SetPenalty(
        NamedBlock<T> block, TermKind kind, ReadOnlySpan<T> linear, ReadOnlySpan<T> quadratic)
    {
        var penalty = (DistancePenalty<T>)Keep(
            block, kind, _built is null ? new DistancePenalty<T>(_kernels, block, kind == TermKind.Squares) : null);
        Term<T>.Assign(linear, T.One, penalty.Linear);
        if (Term<T>.Assign(quadratic, T.One, penalty.Quadratic.Values))
        {
            _built?.AreMatricesStale = true;
        }

        return penalty;
    }

    private void SetQuadratic(NamedBlock<T> block, MatrixOperator<T> q)
    {
        q = block.CheckSymmetric(q);
        var term = (QuadraticTerm<T>)Keep(
            block, TermKind.Quadratic,
            _built is null ? new QuadraticTerm<T>(block, MatrixCopy<T>.Like(_kernels, q)) : null);
        block.CheckPattern(term.Q, q, nameof(q));
        term.Q.CopyFrom(q);
        _built?.AreMatricesStale = true;
    }
}
