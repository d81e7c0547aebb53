using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Conflicts;
using Hpc.Solvers.Problems.Qp.Routing;
using static Hpc.Solvers.QpConflict;

namespace Hpc.Solvers.Problems.Qp.Building;

/// <summary>The QP that some blocks and their terms come to, with its solver and its last point.</summary>
internal sealed class BuiltQp<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NamedBlock<T>[] _limited;
    private readonly Term<T>[] _terms;
    private readonly BlockMatrix<T> _q, _a;
    private readonly BuiltVectors<T> _vectors;
    private readonly ReusableQp<T> _solver;
    private readonly T[] _x, _y;
    private bool _startsCold = true;

    public BuiltQp(IEnumerable<NamedBlock<T>> blocks, QpOptions options)
    {
        Backend<T> kernels = options.Prepare<T>();
        var layout = new QpLayout<T>(kernels);

        // Variables come first, since rows refer to them.
        _limited = [.. blocks.Where(block => block.HasLimits).OrderBy(block => block.IsRows)];
        foreach (NamedBlock<T> block in _limited)
        {
            block.Offset = block.IsRows ? layout.AddRowsOf(block) : layout.AddVariables(block.Count);
        }

        _terms = [.. blocks.SelectMany(block => block.Terms).OfType<Term<T>>()];
        Array.ForEach(_terms, term => term.Place(layout));
        (int n, int m) = (layout.Variables, layout.Rows);
        _q = new(kernels, n, n, layout.Q);
        _a = new(kernels, m, n, layout.A);
        _vectors = new(n, m);
        (_x, _y) = (new T[n], new T[m]);
        _solver = new(new(n, m, m), options, isDense: false);
        _solver.SetMatrices(_q.Assemble(), _a.Assemble());
    }

    /// <summary>Whether a block of Q or A has changed since the solver took them.</summary>
    public bool AreMatricesStale { get; set; }

    public bool HasPoint { get; private set; }

    public void Restart() => _startsCold = true;

    /// <summary>Solves with the present values, under a budget that has been started.</summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Solve(Budget budget)
    {
        BuiltVectors<T> vectors = WriteVectors();
        if (AreMatricesStale)
        {
            _solver.SetMatrices(_q.Assemble(), _a.Assemble());
            AreMatricesStale = false;
        }

        if (_startsCold)
        {
            Array.Clear(_x);
            Array.Clear(_y);
        }

        budget.ObjectiveConstant = vectors.Constant;
        QpResult result = _solver.Solve(
            vectors.Cost, new(vectors.RowLower, vectors.RowUpper), new(vectors.Lower, vectors.Upper), _x, _y, budget);

        // The point of a problem with no answer has diverged.
        _startsCold = result.Status is SolverStatus.Infeasible or SolverStatus.Unbounded;
        HasPoint = true;
        return result with { Objective = result.Objective + vectors.Constant };
    }

    public ReadOnlySpan<T> Values(NamedBlock<T> block)
    {
        if (!block.IsRows)
        {
            return _x.AsSpan(block.Range);
        }

        Array.Clear(block.Values);
        foreach ((NamedBlock<T> variables, MatrixCopy<T> matrix) in block.Matrices)
        {
            matrix.Operator.Product(T.One, _x.AsSpan(variables.Range), block.Values, block.Values);
        }

        return block.Values;
    }

    public ReadOnlySpan<T> Multipliers(NamedBlock<T> block) =>
        block.IsRows ? _y.AsSpan(block.Range) : _solver.BoundMultipliers[block.Range];

    /// <summary>The rows and slacks of the terms can always be satisfied, so a conflict holds without them.</summary>
    public QpConflict FindConflict(QpOptions options, CancellationToken cancellation)
    {
        BuiltVectors<T> vectors = WriteVectors();
        var search = new ConflictSearch<T>(
            _a.Assemble().Sparse!.WithoutZeros(), new(vectors.RowLower, vectors.RowUpper),
            new(vectors.Lower, vectors.Upper), options);
        QpConflict found = search.Run(_solver.Certificate.Length == _y.Length ? _solver.Certificate : [], cancellation);
        IEnumerable<Member> members =
            from member in found.Members
            from block in _limited
            where block.IsRows == (member.Kind == MemberKind.Row) && (uint)(member.Index - block.Offset) < block.Count
            select new Member(member.Kind, member.Index - block.Offset, block.Name);
        return found with { Members = [.. members] };
    }

    [MethodImpl(Compile.Hot)]
    private BuiltVectors<T> WriteVectors()
    {
        BuiltVectors<T> vectors = _vectors;
        vectors.Constant = 0;
        Array.Clear(vectors.Cost);
        Array.Fill(vectors.Upper, T.PositiveInfinity);
        foreach (NamedBlock<T> block in _limited)
        {
            block.Lower.CopyTo(block.IsRows ? vectors.RowLower : vectors.Lower, block.Offset);
            block.Upper.CopyTo(block.IsRows ? vectors.RowUpper : vectors.Upper, block.Offset);
        }

        foreach (Term<T> term in _terms)
        {
            term.Write(vectors);
        }

        return vectors;
    }
}
