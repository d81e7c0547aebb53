using Hpc.Formats;

namespace Hpc.Solvers.Tests;

/// <summary>A QP from a file, and changes to it that must not change its optimum.</summary>
internal sealed record SparseQp(
    SparseMatrix<double> Q, double[] C, SparseMatrix<double> A, double[] RowLower, double[] RowUpper, double[] Lower, double[] Upper, double Constant = 0)
{
    public static SparseQp Read(string path) => Of(Qps.Read<double>(path));

    public static SparseQp Of(QpsProblem<double> file) => new(file.Q, file.C, file.A, file.RowLower, file.RowUpper, file.Lower, file.Upper, file.Constant);

    /// <summary>
    /// Control of unit masses on unit springs between two walls, with a force between each two neighbours and steps of
    /// half a second. The variables are the positions, velocities and forces of each step.
    /// </summary>
    public static SparseQp ChainOfMasses(int masses, int steps, Random random)
    {
        int states = 2 * masses, width = states + masses - 1;
        double Force(int mass, int j) => j == mass ? -2 : j < masses ? (Math.Abs(j - mass) == 1 ? 1 : 0) : j < states ? 0 : j - states == mass ? 1 : j - states == mass - 1 ? -1 : 0;
        double[,] rates = Table(width, width, (i, j) => i < masses ? (j == masses + i ? 1 : 0) : i < states ? Force(i - masses, j) : 0);
        double[,] term = Table(width, width, (i, j) => i == j ? 1 : 0), exponential = term;
        for (int power = 1; power < 2 * masses + 20; power++)
        {
            term = term.Times(rates).Map(entry => 0.5 * entry / power);
            exponential = Table(width, width, (i, j) => exponential[i, j] + term[i, j]);
        }

        int n = steps * width + states, m = (steps + 1) * states;
        (int, int, double)[] dynamics =
        [
            .. Enumerable.Range(0, m).Select(i => (i, i / states * width + i % states, 1.0)),
            .. from i in Enumerable.Range(0, m - states) from j in Enumerable.Range(0, width) select (states + i, i / states * width + j, -exponential[i % states, j]),
        ];
        double[] start = Vector(m, i => i < states ? 2 * random.NextDouble() - 1 : 0), limits = Vector(n, j => j % width < states ? 4 : 0.5);
        return new(MatrixOf(n, n, [.. Enumerable.Range(0, n).Select(j => (j, j, 1.0))]), new double[n], MatrixOf(m, n, dynamics), start, start, limits.Times(-1), limits);
    }

    public QpSolution<double> Solve(QpOptions? options = null) => Qp.Solve(Q, C, A, new Bounds<double>(RowLower, RowUpper), options, new(Lower, Upper));

    /// <summary>Adds entries of 1e-17 to 1e-30 times their row's largest, in a twentieth as many places as A has entries.</summary>
    public SparseQp WithNoiseInMatrix(Random random)
    {
        (int Row, int Column, double Value)[] entries = EntriesOf(A);
        double[] largest = new double[A.Rows];
        Array.ForEach(entries, entry => largest[entry.Row] = Math.Max(largest[entry.Row], Math.Abs(entry.Value)));
        IEnumerable<int> rows = Enumerable.Range(0, 1 + entries.Length / 20).Select(_ => random.Next(A.Rows));
        return this with { A = MatrixOf(A.Rows, A.Columns, [.. entries, .. rows.Select(i => (i, random.Next(A.Columns), largest[i] * random.Noise()))]) };
    }

    /// <summary>Moves the row limits by A·δ, with each δ below 1e-17.</summary>
    public SparseQp WithNoiseInLimits(Random random)
    {
        (double[] moves, double[] shifts) = (Vector(A.Columns, _ => 1e-17 * (2 * random.NextDouble() - 1)), new double[A.Rows]);
        Array.ForEach(EntriesOf(A), entry => shifts[entry.Row] += entry.Value * moves[entry.Column]);
        return this with { RowLower = RowLower.Plus(shifts), RowUpper = RowUpper.Plus(shifts) };
    }

    public SparseQp Shuffled(Random random)
    {
        (int[] rows, int[] columns) = ([.. Enumerable.Range(0, A.Rows)], [.. Enumerable.Range(0, A.Columns)]);
        random.Shuffle(rows);
        random.Shuffle(columns);
        static double[] Moved(double[] values, int[] places) => [.. values.Zip(places).OrderBy(pair => pair.Second).Select(pair => pair.First)];
        return new(
            MatrixOf(Q.Rows, Q.Columns, [.. EntriesOf(Q).Select(entry => (columns[entry.Row], columns[entry.Column], entry.Value))]),
            Moved(C, columns),
            MatrixOf(A.Rows, A.Columns, [.. EntriesOf(A).Select(entry => (rows[entry.Row], columns[entry.Column], entry.Value))]),
            Moved(RowLower, rows), Moved(RowUpper, rows), Moved(Lower, columns), Moved(Upper, columns), Constant);
    }

    private static (int Row, int Column, double Value)[] EntriesOf(SparseMatrix<double> a) =>
    [
        .. from run in Enumerable.Range(0, a.Starts.Length - 1)
           from k in Enumerable.Range(a.Starts[run], a.Starts[run + 1] - a.Starts[run])
           select a.IsRowMajor ? (run, a.Indices[k], a.Values[k]) : (a.Indices[k], run, a.Values[k]),
    ];

    private static SparseMatrix<double> MatrixOf(int rows, int columns, (int Row, int Column, double Value)[] entries) => SparseMatrix.FromEntries<double>(
        rows, columns, [.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)], [.. entries.Select(entry => entry.Value)]);
}
