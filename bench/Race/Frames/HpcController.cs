namespace Hpc.Bench.Race;

/// <summary>A reused <see cref="QpSolver{T}"/>, with default options, on the storage that the frames have.</summary>
internal sealed class HpcController : Controller
{
    private readonly QpSolver<double> _solver;
    private readonly SparseMatrix<double>? _sparseQ, _sparseA;
    private readonly double[] _y;
    private readonly bool _hasBounds;

    public HpcController(ControlLoop loop, QpOptions? options = null)
        : base(loop)
    {
        GeneralQp first = loop.Frames[0];
        _y = new double[loop.Rows];
        _hasBounds = loop.HasBounds;
        if (first.Dense is null)
        {
            Q = first.Q.Values.ToArray();
            A = first.A.Values.ToArray();
            _sparseQ = WithValues(first.Q, Q);
            _sparseA = WithValues(first.A, A);
        }

        _solver = _sparseQ is null ? new(loop.Rows, X.Length, loop.Rows, options) : new(_sparseQ, _sparseA!, options);
        LoadMatrices(first);
        SetMatrices();
    }

    public QpResult Result { get; private set; }

    public override bool Solve()
    {
        if (Loop.HasNewMatrices)
        {
            SetMatrices();
        }

        int n = X.Length;
        Bounds<double> bounds = _hasBounds ? new(Lower.AsSpan(0, n), Upper.AsSpan(0, n)) : Bounds.Free<double>();
        Result = _solver.Solve(C, new Bounds<double>(Lower.AsSpan(n), Upper.AsSpan(n)), X, _y, bounds);
        return Result.Status == SolverStatus.Converged;
    }

    protected override void LoadMatrices(GeneralQp frame)
    {
        if (_sparseQ is null)
        {
            base.LoadMatrices(frame);
            return;
        }

        frame.Q.Values.CopyTo(Q);
        frame.A.Values.CopyTo(A);
    }

    private static SparseMatrix<double> WithValues(SparseMatrix<double> pattern, double[] values) =>
        SparseMatrix.FromCompressedColumns(
            pattern.Rows, pattern.Columns, pattern.Starts.ToArray(), pattern.Indices.ToArray(), values);

    private void SetMatrices()
    {
        if (_sparseQ is null)
        {
            _solver.SetMatrices(
                MatrixView.RowMajor<double>(Q, X.Length, X.Length),
                MatrixView.RowMajor<double>(A, _y.Length, X.Length));
        }
        else
        {
            _solver.SetMatrices(_sparseQ, _sparseA!);
        }
    }
}
