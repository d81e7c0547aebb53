using NumFlat;
using NumFlat.MultivariateAnalyses;

namespace Hpc.Bench.Race;

/// <summary>NumFlat's coordinate descent from a given start, one iteration at a time.</summary>
internal sealed class NumFlatNmf(Matrix<double> m, Matrix<double> w, Matrix<double> h)
{
    private readonly Vec<double>[] _columns = [.. Convert(m).Cols];
    private (Mat<double> W, Mat<double> H) _current = (Convert(w), Convert(h)), _next = (Convert(w), Convert(h));

    public static string Description => $"NumFlat {typeof(Mat<>).Assembly.GetName().Version!.ToString(3)}";

    public double Error => Accuracy<double>.NmfError(m, Convert(_current.W), Convert(_current.H));

    public void Iterate()
    {
        NonnegativeMatrixFactorization.Update(_columns, _current.W, _current.H, _next.W, _next.H);
        (_current, _next) = (_next, _current);
    }

    private static Mat<double> Convert(Matrix<double> matrix) =>
        MatrixBuilder.FromFunc(matrix.Rows, matrix.Columns, (i, j) => matrix[i, j]);

    private static Matrix<double> Convert(Mat<double> matrix) =>
        new(new ReadOnlyMatrixView<double>(matrix.Memory.Span, matrix.RowCount, matrix.ColCount, matrix.Stride));
}
