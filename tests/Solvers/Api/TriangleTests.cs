namespace Hpc.Solvers.Tests;

/// <summary>A symmetric matrix that is given by one triangle.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class TriangleTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void EitherTriangleGivesTheAnswerOfTheWhole([Values(-1, 0, 1)] int side, [Values] bool isSparse) => Harness.ForSeeds(6, random =>
    {
        int n = random.Next(2) == 0 ? 5 : 150;
        double[,] root = Table(n + 5, n, (i, j) => i == j ? 2 : random.Next(n) < 2 ? random.Gaussian() : 0);
        (double[,] whole, T[] d, double[,] a) = (GramOf(root), random.Gaussian(n).As<T>(), Table(1, n, (_, _) => 1));
        double[,] part = Part(whole, side);
        var nqp = new NqpOptions { Triangle = true, Method = isSparse ? DescentMethod.Sparse : DescentMethod.Auto };
        var qp = new QpOptions { Triangle = true };
        T[] x = isSparse ? Nqp.Solve(part.Transposed().AsSparse<T>().Transpose(), d, nqp).X : Nqp.Solve<T>(part.As<T>(), d, nqp).X;
        T[] constrained = isSparse ? Qp.Solve(part.AsSparse<T>(), d, a.AsSparse<T>(), [T.One], qp).X
            : Qp.Solve<T>(part.Transposed().As<T>().Transpose(), d, a.As<T>(), [T.One], qp).X;
        Assert.That(x.Widened(), Is.EqualTo(Nqp.Solve<T>(whole.As<T>(), d).X.Widened()).Within(1e-4));
        Assert.That(constrained.Widened(), Is.EqualTo(Qp.Solve<T>(whole.As<T>(), d, a.As<T>(), [T.One]).X.Widened()).Within(1e-4));
    });

    [Test]
    public void ReusedSolversAllocateNothing([Values] bool isSparse)
    {
        const int N = 200;
        double[,] whole = Table(N, N, (i, j) => i == j ? 3 : Math.Abs(i - j) == 1 ? -1 : 0), a = Table(1, N, (_, _) => 1);
        (Matrix<T> dense, SparseMatrix<T> sparse, Matrix<T> row, SparseMatrix<T> sparseRow) = (Part(whole, 1).As<T>(), Part(whole, 1).AsSparse<T>(), a.As<T>(), a.AsSparse<T>());
        NqpSolver<T> nqp = isSparse ? new(sparse, new() { Triangle = true }) : new(N, new() { Triangle = true });
        QpSolver<T> qp = isSparse ? new(sparse, sparseRow, new() { Triangle = true }) : new(1, N, new() { Triangle = true });
        (T[] d, T[] x, T[] y, double[] objectives) = (new Random(1).Gaussian(N).As<T>(), new T[N], new T[1], new double[2]);
        Assert.That(Harness.Allocated(Solve), Is.Zero);
        double[] expected = [Nqp.Solve<T>(whole.As<T>(), d).Result.Objective, Qp.Solve<T>(whole.As<T>(), d, row, [T.One]).Result.Objective];
        Assert.That(objectives, Is.EqualTo(expected).Within(0.01).Percent);

        void Solve()
        {
            objectives[0] = (isSparse ? nqp.Solve(sparse, d, x) : nqp.Solve(dense, d, x)).Objective;
            if (isSparse)
            {
                qp.SetMatrices(sparse, sparseRow);
            }
            else
            {
                qp.SetMatrices(dense, row);
            }

            objectives[1] = qp.Solve(d, [T.One], x, y).Objective;
        }
    }

    [Test]
    public void EachMatrixOfAStackHasItsOwnTriangle([Values] bool isRowMajor)
    {
        T[] entries = (isRowMajor ? new double[] { 2, 1, 0, 2, 2, 0, -1, 2 } : [2, 2, 0, -1, 1, 0, 2, 2]).As<T>();
        (Matrix<T> d, Matrix<T> x) = (new double[,] { { -3, -3 }, { -3, -3 } }.As<T>(), new(2, 2));
        new NqpStackSolver<T>(2, new() { Triangle = true }).Solve(new(entries, [2, 2, 2], isRowMajor), d, x);
        Assert.That(x.Widened(), Is.EqualTo(new double[,] { { 1, 1 }, { 3, 3 } }).Within(1e-5));
        Assert.That(Harness.Refusal(() => new NqpStackSolver<T>(2).Solve(new(entries, [2, 2, 2], isRowMajor), d, x)), Does.Contain("upper triangular"));
    }

    [Test]
    public void TheRefusalOfATriangleNamesTheOption([Values(-1, 1)] int side)
    {
        (double[,] part, T[] d) = (Part(new double[,] { { 2, 1 }, { 1, 2 } }, side), new T[2]);
        string[] messages =
        [
            Harness.Refusal(() => Nqp.Solve<T>(part.As<T>(), d)),
            Harness.Refusal(() => Nqp.Solve(part.AsSparse<T>(), d)),
            Harness.Refusal(() => Qp.Solve<T>(part.Transposed().As<T>().Transpose(), d, new Matrix<T>(2, 2), d)),
            Harness.Refusal(() => Qp.Solve(part.Transposed().AsSparse<T>().Transpose(), d, part.AsSparse<T>(), d)),
        ];
        Assert.That(messages, Has.All.Contain(side > 0 ? "upper triangular" : "lower triangular").And.All.Contain("set Triangle").And.None.Contain("average"));
    }

    [Test]
    public void TrianglesThatDifferAreStillRefused()
    {
        (double[,] p, var options) = (new double[,] { { 2, 1 }, { 0.5, 2 } }, new NqpOptions { Triangle = true });
        Assert.That(Harness.Refusal(() => Nqp.Solve<T>(p.As<T>(), new T[2], options)), Does.Contain("not symmetric"));
        Assert.That(Harness.Refusal(() => Nqp.Solve(p.AsSparse<T>(), new T[2], options)), Does.Contain("not symmetric"));
    }

    /// <summary>The upper triangle for 1, the lower for −1, and the whole for 0.</summary>
    private static double[,] Part(double[,] whole, int side) => Table(whole.Rows(), whole.Rows(), (i, j) => (j - i) * side >= 0 ? whole[i, j] : 0);
}
