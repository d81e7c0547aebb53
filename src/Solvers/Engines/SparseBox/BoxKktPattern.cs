using Hpc.Solvers.Engines.Kkt;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>A sparse Hessian as the two matrices of a QP, and their analysed pattern.</summary>
internal sealed class BoxKktPattern<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SparseMatrix<T> _noCurvature, _rows;
    private readonly T[]? _rowValues;

    public BoxKktPattern(Backend<T> kernels, in SparseHessian<T> hessian, bool keepsSum)
    {
        int n = hessian.Matrix.Columns;
        _noCurvature = new(n, n, false, new int[n + 1], [], []);
        _rows = hessian.IsGram ? hessian.Matrix : new(0, n, false, new int[n + 1], [], []);
        if (keepsSum)
        {
            (int[] starts, int[] indices) = (new int[n + 1], new int[checked(_rows.Values.Length + n)]);
            for (int j = 0; j < n; j++)
            {
                starts[j + 1] = _rows.Starts[j + 1] + j + 1;
                _rows.IndicesOf(j).CopyTo(indices.AsSpan(starts[j]));
                indices[starts[j + 1] - 1] = _rows.Rows;
            }

            _rows = new(_rows.Rows + 1, n, false, starts, indices, _rowValues = new T[indices.Length]);
        }

        Kkt = KktPattern.Of<T>(new(kernels, hessian.IsGram ? _noCurvature : hessian.Matrix), new(kernels, _rows));
    }

    public KktPattern Kkt { get; }

    /// <summary>
    /// Q and A, with the values of a Hessian that has this pattern, and the weights of any sum constraint.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public (SparseMatrix<T> Q, SparseMatrix<T> A) Matrices(in SparseHessian<T> hessian, ReadOnlySpan<T> weights)
    {
        for (int j = 0; _rowValues is not null && j < weights.Length; j++)
        {
            (hessian.IsGram ? hessian.Matrix.ValuesOf(j) : default).CopyTo(_rowValues.AsSpan(_rows.Starts[j]));
            _rowValues[_rows.Starts[j + 1] - 1] = weights[j];
        }

        return (hessian.IsGram ? _noCurvature : hessian.Matrix, _rows);
    }
}
