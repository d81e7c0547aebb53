namespace Hpc.Solvers.Problems.Nnls;

/// <summary>Right-hand sides, with their weights: none, one column that they all share, or a column for each.</summary>
internal readonly ref struct RightHandSides<T>(ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> weights = default)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public readonly ReadOnlyMatrixView<T> B = b;

    private readonly ReadOnlyMatrixView<T> _weights = weights;

    public bool HasWeights => _weights.Columns > 0;

    /// <summary>Them as weighted problems for the SIMD lanes, still without their matrix.</summary>
    public SmallProblems<T> AsProblems => new() { Vectors = B, Weights = _weights, IsWeighted = true };

    [MethodImpl(Compile.Inline)]
    public T Weight(int row, int column) => HasWeights ? _weights[row, _weights.Columns == 1 ? 0 : column] : T.One;

    [MethodImpl(Compile.Inline)]
    public RightHandSides<T> Range(int first, int count) =>
        new(B.ColumnRange(first, count), _weights.Columns > 1 ? _weights.ColumnRange(first, count) : _weights);

    /// <summary>Checks the shape and the values of weights, and that the output does not lie on them.</summary>
    public static RightHandSides<T> Weighted(
        ReadOnlyMatrixView<T> b, ReadOnlyMatrixView<T> weights, ReadOnlyMatrixView<T> x)
    {
        Require.Given(weights);
        if (weights.Rows != b.Rows || (weights.Columns != 1 && weights.Columns != b.Columns))
        {
            throw Check.Misuse(
                nameof(weights),
                $"weights is {weights.Rows}×{weights.Columns}, but must be {b.Rows}×1, with one for each row,",
                $"or {b.Rows}×{b.Columns}, with one for each entry.");
        }

        Require.Apart(x, weights);
        Check.NotNegative(KernelSet.For<T>().Backend, weights, nameof(weights), "A weight");
        return new(b, weights);
    }

    /// <summary>Checks that B is finite, but for any missing entries.</summary>
    [MethodImpl(Compile.Inline)]
    public void CheckValues(Backend<T> kernels, bool allowMissing)
    {
        if (Check.FirstNotFinite(kernels, B.AsStored, from: 0) < B.AsStored.Columns)
        {
            CheckMissing(kernels, allowMissing);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void CheckMissing(Backend<T> kernels, bool allowMissing)
    {
        ReadOnlyMatrixView<T> stored = B.AsStored;
        for (int j = Check.FirstNotFinite(kernels, stored, from: 0); j < stored.Columns;
            j = Check.FirstNotFinite(kernels, stored, j + 1))
        {
            ReadOnlySpan<T> vector = stored.Column(j);
            for (int i = 0; i < vector.Length; i++)
            {
                if (T.IsInfinity(vector[i]) || (T.IsNaN(vector[i]) && !allowMissing))
                {
                    throw Check.Invalid("b", Check.Position(B, i, j), vector[i], mayBeMissing: true);
                }
            }
        }
    }
}
