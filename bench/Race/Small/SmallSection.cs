namespace Hpc.Bench.Race;

/// <summary>One small NNLS or NQP at a time, on a reused solver.</summary>
internal sealed class SmallSection(Context context)
{
    /// <summary>Too many sides for the branch predictor to learn their solves by heart.</summary>
    private readonly int _count = context.Pick(2000, 50);

    public Table Run()
    {
        InstructionSet[] sets = Hardware.InstructionSets;
        var table = new Table(
            "Reused solvers", ["Solver", "n", "Sides", "Start", .. sets.Select(set => $"{set}")])
        {
            Note = $"Per solve, over {Show.Count(_count)} right-hand sides, on one thread in double precision. Close "
                + "sides vary one by 1% noise. A warm start is the last answer. A is 2n×n and Gaussian, and P = BᵀB/n "
                + $"for a Gaussian B. Each time is the best of {context.Rounds} interleaved turns, and every answer is "
                + "checked.",
        };
        IEnumerable<(bool, int, bool, bool)> cases =
            from isNqp in (bool[])[false, true]
            from n in context.Pick<int[]>([4, 8, 16, 32], [8])
            from kind in (int[])[0, 1, 2]
            select (isNqp, n, kind > 0, kind > 1);
        foreach ((bool isNqp, int n, bool isClose, bool isWarm) in cases)
        {
            Matrix<double> matrix =
                isNqp ? Problems<double>.GaussianNqp(n).P : Problems<double>.GaussianNnls(2 * n, n).A;
            Matrix<double> noise = Problems<double>.NormalMatrix(matrix.Rows, _count, new Random(2));
            Matrix<double> sides = !isClose ? noise
                : Problems<double>.Matrix(matrix.Rows, _count, (i, j) => noise[i, 0] + 0.01 * noise[i, j]);
            double[] times = context.Bests([.. sets.Select(set => context.Turn(Job(matrix, sides, isWarm, set)))]);
            table.Add([
                isNqp ? "NQP" : "NNLS", $"{n}", isClose ? "close" : "independent", isWarm ? "warm" : "cold",
                .. times.Select(time => Show.Time(time / _count)),
            ]);
        }

        return table;
    }

    /// <summary>Solves an NQP if the matrix is square, and otherwise NNLS, for each of the sides.</summary>
    private static Action Job(Matrix<double> matrix, Matrix<double> sides, bool isWarm, InstructionSet set)
    {
        (double[] x, bool isNqp) = (new double[matrix.Columns], matrix.Rows == matrix.Columns);
        var nqp = new NqpSolver<double>(x.Length, new() { InstructionSet = set });
        var nnls = new NnlsSolver<double>(matrix.Rows, x.Length, new() { InstructionSet = set });
        nnls.SetMatrix(matrix);
        void SolveAll(bool checks)
        {
            for (int j = 0; j < sides.Columns; j++)
            {
                ReadOnlySpan<double> side = sides.Column(j);
                x.AsSpan(0, isWarm ? 0 : x.Length).Clear();
                Verify.Converged(isNqp ? nqp.Solve(matrix, side, x).Status : nnls.Solve(side, x).Status);
                if (checks)
                {
                    Verify.Optimal<double>(isNqp
                        ? Accuracy<double>.NqpOptimality(matrix, side, x)
                        : Accuracy<double>.NnlsOptimality(matrix, side, x));
                }
            }
        }

        SolveAll(checks: true);
        return () => SolveAll(checks: false);
    }
}
