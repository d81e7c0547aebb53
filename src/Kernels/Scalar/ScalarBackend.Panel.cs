using Hpc.Kernels.Sparse;

namespace Hpc.Kernels.Scalar;

internal sealed partial class ScalarBackend<T>
{
    public override void MultiplyPanel(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c, bool add) =>
        Multiply(T.One, a, b, c, add ? ProductMode.Add | ProductMode.Lower : ProductMode.Lower);

    [MethodImpl(Compile.Hot)]
    public override int FactorPanel(MatrixView<T> panel, in Pivots<T> pivots)
    {
        int lost = 0;
        for (int j = 0; j < panel.Columns; j++)
        {
            Span<T> column = panel.Column(j)[j..];
            for (int k = 0; k < j; k++)
            {
                AddScaled(-panel[j, k] * pivots.Values[k], panel.Column(k)[j..], column);
            }

            Scale(pivots.Take(j, column[0], ref lost), column[1..], column[1..]);
        }

        return lost;
    }

    [MethodImpl(Compile.Hot)]
    public override void SolvePanel(ReadOnlyMatrixView<T> panel, Span<T> x)
    {
        for (int j = 0; j < panel.Columns; j++)
        {
            AddScaled(-x[j], panel.Column(j)[(j + 1)..], x[(j + 1)..]);
        }
    }

    [MethodImpl(Compile.Hot)]
    public override void SolvePanelTransposed(ReadOnlyMatrixView<T> panel, Span<T> x)
    {
        for (int j = panel.Columns - 1; j >= 0; j--)
        {
            x[j] -= Dot(panel.Column(j)[(j + 1)..], x[(j + 1)..]);
        }
    }
}
