using static Hpc.Solvers.QpConflict;

namespace Hpc.Solvers.Tests;

/// <summary>Irreducible infeasible subsets.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class ConflictTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void TheSetConflictsAndNoMemberCanBeLeftOut([Values] bool hasCertificate) => Harness.ForSeeds(40, random =>
    {
        // Small whole numbers keep Fourier-Motzkin elimination exact.
        (int n, int m) = (random.Next(2, 5), random.Next(2, 10));
        (double[], double[]) Limits(int count)
        {
            double[] middle = Vector(count, _ => random.Next(-4, 5));
            double Gap() => random.Next(3) == 0 ? random.Next(2) : Infinity;
            return (Vector(count, i => middle[i] - Gap()), Vector(count, i => middle[i] + Gap()));
        }

        ((double[] rowLower, double[] rowUpper), (double[] lower, double[] upper)) = (Limits(m), Limits(n));
        var problem = new QpCase(new double[n, n], new double[n], Table(m, n, (_, _) => random.Next(-2, 3)), rowLower, rowUpper, lower, upper);
        QpConflict conflict = Find(problem, hasCertificate ? problem.Solve<T>().Certificate : []);
        if (conflict.Status == SolverStatus.Converged)
        {
            Assert.That(conflict.Members, Is.Empty);
            problem.VerifyFeasible(problem.Solve<T>().X.Widened(), 1e-5);
            return;
        }

        Assert.That((conflict.Status, conflict.IsMinimal), Is.EqualTo((SolverStatus.Infeasible, true)));
        Assert.That(IsFeasible(problem, conflict.Members), Is.False);
        Assert.That(conflict.Members.Select(left => IsFeasible(problem, conflict.Members.Where(member => member != left))), Has.All.True);
    });

    [Test]
    public void APlantedConflictIsFoundInAnyOrderAndUnits() => Harness.ForSeeds(10, random =>
    {
        // x₀ ≥ x₁ + 1, x₁ ≥ x₂ + 1 and x₂ ≥ x₀ + 1, among rows that only ask more of a variable that has no upper bound.
        const int N = 20, M = 40;
        int[] order = [.. Enumerable.Range(0, M).OrderBy(_ => random.Next())];
        double[,] a = Table(M, N, (i, j) => order[i] >= 3 ? (j == N - 1 ? 1 : random.Gaussian()) : j == order[i] ? 1 : j == (order[i] + 1) % 3 ? -1 : 0);
        QpCase problem = new QpCase(new double[N, N], new double[N], a, Vector(M, _ => 1), Vector(M, _ => Infinity), Vector(N, _ => -Infinity), Vector(N, _ => Infinity))
            .InUnits(Vector(M, _ => Math.ScaleB(1, random.Next(-8, 9))), Vector(N, _ => Math.ScaleB(1, random.Next(-8, 9))), 1);
        QpConflict conflict = Find(problem, []);
        Assert.That(conflict.IsMinimal);
        Assert.That(conflict.Members, Is.EqualTo(Enumerable.Range(0, M).Where(i => order[i] < 3).Select(i => new Member(MemberKind.Row, i))));
    });

    [Test]
    public void ASearchThatIsCutShortKeepsWhatIsProved()
    {
        Matrix<T> a = new double[,] { { 1, 1 }, { 1, 1 }, { 1, 1 } }.As<T>();
        (T[] upper, T[] weights, var stop) = (new double[] { -1, -2, 5 }.As<T>(), new double[] { 1, 1, 0 }.As<T>(), new CancellationToken(true));
        QpConflict proved = Qp.FindConflict<T>(a, Bounds.AtMost<T>(upper), new() { TimeLimit = TimeSpan.Zero }, certificate: weights);
        Assert.That((proved.Status, proved.IsMinimal), Is.EqualTo((SolverStatus.Infeasible, false)));
        Assert.That(proved.Members, Is.EqualTo(new Member[] { new(MemberKind.Row, 0), new(MemberKind.Row, 1), new(MemberKind.Lower, 0), new(MemberKind.Lower, 1) }));

        QpConflict open = Qp.FindConflict<T>(a, Bounds.AtMost<T>(upper), cancellationToken: stop);
        Assert.That((open.Status, open.Members.Count), Is.EqualTo((SolverStatus.Cancelled, 0)));
    }

    [Test]
    public void AWrongCertificateIsNotBelieved() => Assert.That(
        Qp.FindConflict<T>(new T[,] { { T.One } }, Bounds.AtMost(T.One), certificate: [T.One]).Status, Is.EqualTo(SolverStatus.Converged));

    [Test]
    public void AnEmptyRowConflictsAlone() => Assert.That(
        Qp.FindConflict<T>(new T[2, 2], Bounds.AtLeast<T>([T.Zero, T.One])), Has.Property("Members").EqualTo(new[] { new Member(MemberKind.Row, 1) }).And.Property("IsMinimal").True);

    [Test]
    public void MisuseNamesTheArgument()
    {
        Assert.That(Harness.Refusal(() => Qp.FindConflict<T>(new T[2, 2], Bounds.AtLeast<T>([T.One]))), Does.StartWith("rows has 1 entries"));
        Assert.That(Harness.Refusal(() => Qp.FindConflict<T>(new T[2, 2], Bounds.Free<T>(), certificate: [T.One])), Does.StartWith("certificate has 1 entries"));
        Assert.That(Harness.Refusal(() => Qp.FindConflict<T>(new T[,] { { T.NaN } }, Bounds.Free<T>())), Does.StartWith("a[0, 0] is NaN"));
    }

    private static QpConflict Find(QpCase problem, T[] certificate) => Qp.FindConflict<T>(
        problem.A.As<T>(), new(problem.RowLower.As<T>(), problem.RowUpper.As<T>()), null, new(problem.Lower.As<T>(), problem.Upper.As<T>()), certificate);

    /// <summary>Fourier-Motzkin elimination, on inequalities whose last entry is the upper limit.</summary>
    private static bool IsFeasible(QpCase problem, IEnumerable<Member> members)
    {
        int n = problem.C.Length;
        List<double[]> system = [];
        foreach ((MemberKind kind, int k, _) in members)
        {
            double[] normal = Vector(n, j => kind == MemberKind.Row ? problem.A[k, j] : j == k ? 1 : 0);
            system.Add([.. normal, kind == MemberKind.Row ? problem.RowUpper[k] : kind == MemberKind.Upper ? problem.Upper[k] : Infinity]);
            system.Add([.. normal.Times(-1), -(kind == MemberKind.Row ? problem.RowLower[k] : kind == MemberKind.Lower ? problem.Lower[k] : -Infinity)]);
        }

        system.RemoveAll(row => row[n] == Infinity);
        for (int j = 0; j < n; j++)
        {
            system = [.. system.Where(row => row[j] == 0), .. from up in system where up[j] > 0 from down in system where down[j] < 0 select up.Times(-down[j]).Plus(down.Times(up[j]))];
        }

        return system.All(row => row[n] >= 0);
    }
}
