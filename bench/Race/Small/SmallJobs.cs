namespace Hpc.Bench.Race;

/// <summary>
/// Solves that run on the release too. They use only its public surface, and take and return only the runtime's types.
/// Each returns a function from the number of a problem to its objective, or to NaN if the solve did not converge.
/// </summary>
internal static class SmallJobs
{
    /// <summary>A reused NNLS solver, or an NQP one if the matrix is square, on the columns of the sides.</summary>
    public static Func<int, double> Reused<T>(double[,] matrix, double[,] sides, bool isWarm, int instructionSet)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Matrix<T> a = Of<T>(matrix), b = Of<T>(sides);
        var set = (InstructionSet)instructionSet;
        var x = new T[a.Columns];
        var nqp = new NqpSolver<T>(a.Columns, new() { InstructionSet = set });
        var nnls = new NnlsSolver<T>(a.Rows, a.Columns, new() { InstructionSet = set });
        nnls.SetMatrix(a);
        double Quadratic(int j) =>
            nqp.Solve(a, b.Column(j), Start(x, isWarm)) is { Status: SolverStatus.Converged } result
                ? result.Objective
                : double.NaN;
        double Squares(int j) =>
            nnls.Solve(b.Column(j), Start(x, isWarm)) is { Status: SolverStatus.Converged } result
                ? result.Objective
                : double.NaN;
        return a.Rows == a.Columns ? Quadratic : Squares;
    }

    /// <summary>One batch, on a reused solver, with its set-up.</summary>
    public static Func<int, double> Unmix<T>(double[,] spectra, double[,] pixels, bool sumToOne)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Matrix<T> a = Of<T>(spectra), b = Of<T>(pixels), x = new(a.Columns, b.Columns);
        var solver = new NnlsSolver<T>(a.Rows, a.Columns, new() { SumToOne = sumToOne });
        return _ =>
        {
            solver.SetMatrix(a);
            return solver.SolveBatch(b, x) is { Status: SolverStatus.Converged } result ? result.Objective : double.NaN;
        };
    }

    /// <summary>
    /// The frames of a control loop, each from the answer of the last. The parts are Q, A, c and the upper limits.
    /// </summary>
    public static Func<int, double> Frames<T>(double[][,] parts)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Matrix<T> a = Of<T>(parts[1]), c = Of<T>(parts[2]), upper = Of<T>(parts[3]);
        T[] x = new T[a.Columns], y = new T[a.Rows];
        var solver = new QpSolver<T>(a.Rows, a.Columns, a.Rows);
        solver.SetMatrices(Of<T>(parts[0]), a);
        return j => solver.Solve(c.Column(j), Bounds.AtMost<T>(upper.Column(j)), x, y, Bounds.Free<T>())
            is { Status: SolverStatus.Converged } result ? result.Objective : double.NaN;
    }

    private static T[] Start<T>(T[] x, bool isWarm)
    {
        x.AsSpan(0, isWarm ? 0 : x.Length).Clear();
        return x;
    }

    private static Matrix<T> Of<T>(double[,] values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var matrix = new Matrix<T>(values.GetLength(0), values.GetLength(1));
        for (int j = 0; j < matrix.Columns; j++)
        {
            for (int i = 0; i < matrix.Rows; i++)
            {
                matrix[i, j] = T.CreateTruncating(values[i, j]);
            }
        }

        return matrix;
    }
}
