namespace Hpc.Solvers.Tests;

/// <summary>Calls as a newcomer writes them compile, and mean what they seem to.</summary>
public class NaturalCallTests
{
    private static readonly double[,] A = { { 1, 1 }, { 3, 2 } }, Identity = { { 1, 0 }, { 0, 1 } }, Sum = { { 1, 1 } };

    [Test]
    public void EveryWayInGivesTheSameMatrix()
    {
        double[] byRows = [1, 1, 3, 2], byColumns = [1, 3, 1, 2];
        double[][] jagged = [[1, 1], [3, 2]];
        double[][] answers =
        [
            Nnls.Solve(A, [2, 3]).X,
            Nnls.Solve(jagged, [2, 3]).X,
            Nnls.Solve(MatrixView.RowMajor(byRows, 2, 2), [2, 3]).X,
            Nnls.Solve(MatrixView.ColumnMajor(byColumns.AsSpan(), 2, 2), [2, 3]).X,
            Nnls.Solve(new Matrix<double>(MatrixView.ColumnMajor(byRows, 2, 2)).Transpose(), [2, 3]).X,
            Nnls.SolveWeighted(A, [2, 3], [1, 1]).X,
            Array.ConvertAll(Nnls.Solve(new float[,] { { 1, 1 }, { 3, 2 } }, [2, 3]).X, entry => (double)entry),
        ];
        Assert.That(answers, Has.All.EqualTo(new[] { 0, 1.6 }).Within(1e-5));
    }

    [Test]
    public void ARowMajorViewWritesThroughAndChecksItsLength()
    {
        double[] data = new double[6];
        MatrixView.RowMajor(data.AsSpan(), 2, 3)[1, 0] = 7;
        Assert.That(data, Is.EqualTo(new[] { 0, 0, 0, 7, 0, 0 }));
        Assert.That(() => { MatrixView.RowMajor(data, 2, 4); }, Throws.ArgumentException.With.Message.Contain("2×4"));
        Assert.That(() => Nnls.Solve((double[][])[[1, 2], [3]], [1, 2]), Throws.ArgumentException.With.Message.Contain("Row 1"));
    }

    [Test]
    public void ASideThatIsNotNamedHasNoLimit()
    {
        double[] Within(Bounds<double> bounds) => Nqp.Solve(Identity, [4, -4], bounds: bounds).X;
        Assert.That(Within(Bounds.AtLeast(1.0)), Is.EqualTo(new[] { 1, 4 }).Within(1e-9));
        Assert.That(Within(Bounds.AtMost(1)), Is.EqualTo(new[] { -4, 1 }).Within(1e-9));
        Assert.That(Within(Bounds.Between([], [5, 2])), Is.EqualTo(new[] { -4, 2 }).Within(1e-9));
        Assert.That(Within(new(-1, [5, 2])), Is.EqualTo(new[] { -1, 2 }).Within(1e-9));
        Assert.That(Within(new([-2, 0], 3)), Is.EqualTo(new[] { -2, 3 }).Within(1e-9));
        Assert.That(Within(new(default, [5.0, 2])), Is.EqualTo(new[] { 0, 2 }).Within(1e-9));

        double Total(Bounds<double> rows) => Qp.Solve(Identity, [1, 1], Sum, rows, bounds: Bounds.Free<double>()).X.Sum();
        Assert.That(Total(Bounds.AtMost([5])), Is.EqualTo(-2).Within(1e-5));
        Assert.That(Total(Bounds.EqualTo([5])), Is.EqualTo(5).Within(1e-5));
    }

    [Test]
    public void ABatchReportsEachColumn()
    {
        NnlsBatchSolution<double> batch = Nnls.SolveBatch(Identity, new double[,] { { 1, -3, 0 }, { 1, -4, -2 } });
        Assert.That(batch.ColumnResults.Select(result => result.ResidualNorm), Is.EqualTo(new[] { 0, 5, 2 }).Within(1e-9));
        Assert.That(batch.ColumnResults.Select(result => result.Status), Has.All.EqualTo(SolverStatus.Converged));
        Assert.That(
            Nnls.SolveBatch(Identity, A, cancellationToken: new(canceled: true)).ColumnResults.Select(result => result.Status),
            Has.All.AnyOf(SolverStatus.Cancelled, SolverStatus.Converged));
    }

    [Test]
    public void AnInfiniteTimeSpanIsNoLimit()
    {
        TimeSpan endless = Timeout.InfiniteTimeSpan;
        SolverStatus[] statuses =
        [
            Nnls.Solve(A, [2, 3], new() { TimeLimit = endless }).Result.Status,
            Qp.Solve(Identity, [1, 1], Sum, [1], new() { TimeLimit = endless }).Result.Status,
            Nmf.Factorize(A, 1, new() { TimeLimit = endless }).Result.Status,
            Nmf.ChooseRank(Table(8, 8, (i, j) => (i + 1) * (j + 1)), [1], new() { TimeLimit = endless }).Status,
            new NqpSolver<double>(2) { TimeLimit = endless }.Solve(Identity, [-1, 1], new double[2]).Status,
        ];
        Assert.That(statuses, Has.All.EqualTo(SolverStatus.Converged));
    }

    [Test]
    public void EqualOptionsCompareEqual()
    {
        Assert.That(new NmfOptions { FixedW = [0, 1] }, Is.EqualTo(new NmfOptions { FixedW = new List<int> { 0, 1 } }));
        Assert.That(new HashSet<CpOptions> { new() { Fixed = [(0, 1)] }, new() { Fixed = [(0, 1)] } }, Has.Count.EqualTo(1));
        Assert.That(new NmfOptions { FixedW = [0] }, Is.Not.EqualTo(new NmfOptions { FixedW = [1] }));
    }

    [Test]
    public void ANullMatrixIsNamedAsTheCallerKnowsIt()
    {
        (double[,] none, Matrix<double> unmade, KernelSet<double> kernels) = (null!, null!, KernelSet.For<double>());
        (string Name, Action Call)[] calls =
        [
            ("a", () => Nnls.Solve(none, [1, 2])),
            ("a", () => Nnls.Solve((double[][])null!, [])),
            ("b", () => Nnls.SolveBatch(A, unmade)),
            ("weights", () => Nnls.SolveWeightedBatch(A, A, none)),
            ("a", () => new NnlsSolver<double>(2, 2).SetMatrix(none)),
            ("x", () => new NnlsSolver<double>(2, 2).SolveBatch(A, unmade)),
            ("p", () => Nqp.Solve(none, [])),
            ("p", () => Nqp.Solve((SparseMatrix<double>)null!, [1.0])),
            ("q", () => Qp.Solve(none, [1, 1], Sum, [1])),
            ("a", () => Qp.Solve(Identity, [1, 1], none, [1])),
            ("a", () => new QpSolver<double>(1, 2).SetMatrices(Identity, unmade)),
            ("m", () => Nmf.Factorize(none, 1)),
            ("weights", () => Nmf.FactorizeWeighted(A, none, 1)),
            ("w", () => Nmf.Transform(A, unmade)),
            ("m", () => Nmf.ChooseRank(none, [1])),
            ("h", () => new NmfSolver<double>(2, 2, 1).Solve(A, new double[2, 1], unmade)),
            ("tensor", () => Cp.Factorize((double[,,])null!, 1)),
            ("a", () => kernels.Gram(none, new double[0, 0])),
            ("result", () => kernels.Multiply(A, A, unmade)),
            ("source", () => _ = new Matrix<double>(none)),
            ("matrix", () => SparseMatrix.FromDense<double>(none)),
        ];
        Assert.That(
            calls.Select(call => Assert.Throws<ArgumentNullException>(() => call.Call())!.ParamName),
            Is.EqualTo(calls.Select(call => call.Name)));
    }
}
