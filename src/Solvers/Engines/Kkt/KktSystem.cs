using Hpc.Kernels.Sparse;
using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// A scaled QP as the symmetric matrix [Q Aᵀ; A 0] over u = (x, y), and a sparse LDLᵀ factor of that matrix with a
/// changed diagonal. It is in double whatever the caller's precision: an interior point needs twice the digits that it
/// delivers.
/// </summary>
internal sealed class KktSystem
{
    private readonly KktPattern _pattern;
    private readonly SparseLdl<double> _factor;
    private readonly SparseMatrix<double> _offDiagonal;
    private readonly double[] _edges, _shifted;
    private readonly Func<bool> _isInterrupted;
    private Budget? _budget;

    /// <exception cref="InsufficientMemoryException">The factor will not fit.</exception>
    public KktSystem(KktPattern pattern, SolverOptions options, double rounding)
    {
        (Graph graph, int order) = (pattern.Graph, pattern.Graph.Order);
        (_pattern, Rounding, Kernels) = (pattern, rounding, KernelSet.For<double>(options.InstructionSet).Backend);
        _factor = new SparseLdl<double>(Kernels, graph, pattern.Analysis, options.WorkerCount, Pool);
        _edges = PooledArrays.Rent<double>(Pool, graph.Starts[^1]);
        _offDiagonal = new SparseMatrix<double>(order, order, true, graph.Starts, graph.Neighbours, _edges);
        (Units, Diagonal, _shifted) = (new double[order], new double[order], new double[order]);
        (Cost, Lower, Upper) = (new double[Variables], new double[order], new double[order]);
        Krylov = new(this);
        _isInterrupted = () => _budget?.Interrupted is not null;
    }

    public Backend<double> Kernels { get; }

    public KrylovRefinement Krylov { get; }

    /// <summary>The relative rounding of the caller's data.</summary>
    public double Rounding { get; }

    /// <inheritdoc cref="KktPattern.Pool"/>
    public PooledArrays? Pool => _pattern.Pool;

    public int Variables => _pattern.Variables;

    public int Order => _pattern.Graph.Order;

    /// <summary>What one unit of each variable and multiplier is worth to the caller.</summary>
    public double[] Units { get; }

    /// <summary>
    /// Q's diagonal, and then zero for each row. An equality with −κ here is soft: it adds its squared violation over
    /// 2κ to the objective.
    /// </summary>
    public double[] Diagonal { get; }

    public double[] Cost { get; }

    /// <summary>The limits on each variable and then on each row.</summary>
    public double[] Lower { get; }

    /// <inheritdoc cref="Lower"/>
    public double[] Upper { get; }

    /// <summary>
    /// The share of Q's diagonal that must be added to make it definite, if rounding has spoilt that.
    /// </summary>
    public double ConvexShift { get; private set; }

    /// <summary>Takes in the entries off the diagonal, in the present units.</summary>
    public void SetOffDiagonal<T>(MatrixOperator<T> q, MatrixOperator<T> a)
        where T : unmanaged, IFloatingPointIeee754<T> => _pattern.Gather<T>(q, a, Units, _edges);

    /// <summary>
    /// Whether Q is semidefinite, but for a share of its diagonal up to a limit. Null if interrupted.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool? IsConvex(double limit, Budget budget)
    {
        (ConvexShift, _budget) = (0, budget);
        if (IsDiagonallyDominant())
        {
            return true;
        }

        for (double shift = FirstConvexShift; ; shift = ConvexShift = Math.Min(ConvexShiftStep * shift, limit))
        {
            for (int j = 0; j < _shifted.Length; j++)
            {
                bool isCurved = j < Variables && Diagonal[j] > 0;
                _shifted[j] = isCurved ? Diagonal[j] * (1 + shift) : double.PositiveInfinity;
            }

            int? lost = _factor.Factor(_edges, _shifted, _isInterrupted);
            if (lost is null or 0 || shift >= limit)
            {
                return lost is null ? null : lost == 0;
            }
        }
    }

    /// <summary>result = (Qx + Aᵀy, Ax − κy), and for each entry the sum of the magnitudes of its terms.</summary>
    [MethodImpl(Compile.Hot)]
    public void Multiply(ReadOnlySpan<double> u, Span<double> result, Span<double> terms)
    {
        _offDiagonal.ProductWithMagnitudes(u, result, terms);
        Kernels.Hadamard(Diagonal, u, _shifted);
        Kernels.AddScaled(1, _shifted, result);
        Kernels.MaxScaled(1, _shifted, terms);
        Deadline.PollIfLarge(_edges.Length);
    }

    /// <summary>The product with the matrix that <see cref="Factor"/> takes, without its proximal terms.</summary>
    [MethodImpl(Compile.Hot)]
    public void MultiplyWeighted(
        ReadOnlySpan<double> weights, ReadOnlySpan<double> u, Span<double> result, Span<double> terms)
    {
        Multiply(u, result, terms);
        for (int k = 0, n = Variables; k < result.Length; k++)
        {
            result[k] = double.IsFinite(weights[k]) ? result[k] + (k < n ? weights[k] : -weights[k]) * u[k] : 0;
        }
    }

    /// <summary>
    /// Factors the system with weights added to Q's diagonal and taken off the rows', and with proximal terms that it
    /// strengthens if it must. An infinite weight fixes its variable or multiplier. False if interrupted.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool Factor(ReadOnlySpan<double> weights, ref ProximalRegularization regularization, Budget budget)
    {
        Span<double> shifted = _shifted, diagonal = Diagonal;
        int? lost;
        do
        {
            (double own, double primal, double dual) =
                (1 + ConvexShift + MinDiagonalShift, regularization.Primal, regularization.Dual);
            for (int j = 0; j < Variables; j++)
            {
                shifted[j] = diagonal[j] * own + weights[j] + primal;
            }

            for (int i = Variables; i < shifted.Length; i++)
            {
                shifted[i] = diagonal[i] - weights[i] - dual;
            }

            (_budget, budget.Steps) = (budget, budget.Steps + 1);
            lost = _factor.Factor(_edges, _shifted, _isInterrupted);
        }
        while (lost > 0 && regularization.Strengthen());
        return lost is not null;
    }

    public void Solve(ReadOnlySpan<double> rightSide, Span<double> solution) => _factor.Solve(rightSide, solution);

    [MethodImpl(Compile.Hot)]
    private bool IsDiagonallyDominant()
    {
        int n = Variables;
        for (int j = 0; j < n; j++)
        {
            // A variable's edges within Q come before those to rows. They are compared in the caller's units.
            ReadOnlySpan<int> neighbours = _offDiagonal.IndicesOf(j);
            ReadOnlySpan<double> entries = _offDiagonal.ValuesOf(j);
            double sum = 0;
            for (int k = 0; k < neighbours.Length && neighbours[k] < n; k++)
            {
                sum += Math.Abs(entries[k]) / Units[neighbours[k]];
            }

            if (sum * Units[j] > Diagonal[j] * (1 + DominanceRounding))
            {
                return false;
            }
        }

        return true;
    }
}
