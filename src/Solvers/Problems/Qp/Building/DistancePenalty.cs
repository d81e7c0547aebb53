using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Building;

/// <summary>
/// The sum of linear·d + ½·quadratic·d², where d is the distance of each of a block's values v from its range. A range
/// of one point gives squares and absolute values, and a wider one soft limits.
/// </summary>
/// <remarks>
/// The rows v − above + below stay in the range, with two slack variables that are not negative. Squares need only one
/// slack, which is free, and the squares of variables none.
/// </remarks>
internal sealed class DistancePenalty<T>(Backend<T> kernels, NamedBlock<T> block, bool isSquares) : Term<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private int _firstRow, _firstSlack;

    public T[] Lower { get; } = new T[block.Count];

    public T[] Upper { get; } = new T[block.Count];

    public T[] Linear { get; } = new T[block.Count];

    public MatrixCopy<T> Quadratic { get; } = MatrixCopy<T>.Diagonal(kernels, block.Count, T.Zero);

    private bool NeedsRows => block.IsRows || !isSquares;

    public override void Place(QpLayout<T> layout)
    {
        if (!NeedsRows)
        {
            layout.Q.Add(new(Quadratic, block.Offset, block.Offset));
            return;
        }

        _firstRow = layout.AddRowsOf(block);
        _firstSlack = layout.AddSlacks(_firstRow, Quadratic, -T.One);
        if (!isSquares)
        {
            layout.AddSlacks(_firstRow, Quadratic, T.One);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void Write(BuiltVectors<T> vectors)
    {
        if (!NeedsRows)
        {
            for (int j = 0; j < block.Count; j++)
            {
                T slope = Quadratic.Values[j] * Lower[j];
                vectors.Cost[block.Offset + j] -= slope;
                vectors.Constant += slope.ToDouble() * Lower[j].ToDouble() / 2;
            }

            return;
        }

        Lower.CopyTo(vectors.RowLower, _firstRow);
        Upper.CopyTo(vectors.RowUpper, _firstRow);
        if (isSquares)
        {
            vectors.Lower.AsSpan(_firstSlack, block.Count).Fill(T.NegativeInfinity);
            return;
        }

        Linear.CopyTo(vectors.Cost, _firstSlack);
        Linear.CopyTo(vectors.Cost, _firstSlack + block.Count);
    }
}
