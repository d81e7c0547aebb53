namespace Hpc.Bench.Paper;

/// <summary>Alternating least squares that solves for each factor exactly (Kim and Park, 2008).</summary>
internal sealed class BlockPivotNmf : NmfRival
{
    private readonly BlockPivoting _pivoting;

    public BlockPivotNmf(Matrix<double> m, Matrix<double> w, Matrix<double> h)
        : base(m, w, h) => _pivoting = new(Kernels, Factors[0].Gram.Rows, Math.Max(m.Rows, m.Columns));

    public override void Step()
    {
        for (int side = 0; side < Factors.Length; side++)
        {
            FormTargets(side);
            _pivoting.Solve(Factors[1 - side].Gram, Factors[side].Targets, Factors[side].Entries);
            Factors[side].UpdateGram();
        }
    }
}
