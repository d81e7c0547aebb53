namespace Hpc.Kernels.Tests;

[TestFixtureSource(typeof(BackEnds), nameof(BackEnds.All))]
public class CholeskyTests<T>(InstructionSet instructionSet) : BackEndFixture<T>(instructionSet)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Capacity = 150;

    private readonly List<int> _members = [];
    private double[,] _h = null!;
    private Cholesky<T> _factor = null!;

    private static T LeastPivot => Number(1e-3);

    /// <summary>The factor starts with NaN throughout its storage.</summary>
    [SetUp]
    public void StartEmpty()
    {
        _members.Clear();
        _h = PositiveDefinite(Capacity);
        _factor = new Cholesky<T>(Kernels, Capacity, threads: 2);
        _factor.NextRows(Capacity).Fill(T.NaN);
        Arena<T>.PoisonScratch();
    }

    [Test]
    public void RowsAreAppendedOneByOne()
    {
        for (int index = 0; index < 70; index++)
        {
            Assert.That(Append(index), Is.True);
            AssertSolves();
        }
    }

    [Test]
    public void BlocksOfRowsExtendTheFactor([Values(0, 1, 16, 17, 50)] int first, [Values(1, 32, 33, 100)] int second)
    {
        Assert.That(Extend(Enumerable.Range(0, first)) && Extend(Enumerable.Range(first, second)), Is.True);
        AssertSolves();
    }

    [Test]
    public void RowsAreRemovedFromAnywhere([Values(0, 0.4, 1)] double where)
    {
        Assert.That(Extend(Enumerable.Range(0, 40)), Is.True);
        while (_members.Count > 0)
        {
            Remove((int)(where * (_members.Count - 1)));
            AssertSolves();
        }
    }

    [Test]
    public void AnyMixOfChangesKeepsTheFactor()
    {
        for (int round = 0; round < 40; round++)
        {
            int[] absent = [.. Enumerable.Range(0, Capacity).Except(_members)];
            Random.Shuffle(absent);
            Assert.That(Append(absent[0]) && Extend(absent.Skip(1).Take(Random.Next(2, 6))), Is.True);
            Remove(Random.Next(_members.Count));
            _members.RemoveAt(_members.Count - 1);
            _factor.Truncate(_members.Count);
            AssertSolves();
        }
    }

    [Test]
    public void ADependentRowIsRefusedAndTheFactorSurvives()
    {
        Assert.That(Extend(Enumerable.Range(0, 20)), Is.True);
        Assert.That(Append(7), Is.False);
        Assert.That(Extend(Enumerable.Range(20, 50).Append(30)), Is.False);
        _h[20, 20] = double.NaN;
        Assert.That(Append(20) || Extend([20]), Is.False);
        Assert.That(Append(21), Is.True);
        AssertSolves();
    }

    private bool Append(int index)
    {
        bool accepted = _factor.Append([.. _members.Append(index).Select(j => Number(_h[index, j]))], LeastPivot);
        _members.AddRange(accepted ? [index] : []);
        return accepted;
    }

    private bool Extend(IEnumerable<int> indices)
    {
        int[] added = [.. indices], all = [.. _members, .. added];
        MatrixView<T> rows = _factor.NextRows(added.Length);
        for (int i = 0; i < added.Length; i++)
        {
            for (int j = 0; j <= _members.Count + i; j++)
            {
                rows[i, j] = Number(_h[added[i], all[j]]);
            }
        }

        bool accepted = _factor.Extend(added.Length, LeastPivot);
        _members.AddRange(accepted ? added : []);
        return accepted;
    }

    private void Remove(int position)
    {
        _factor.Remove(position);
        _members.RemoveAt(position);
    }

    private void AssertSolves()
    {
        int n = _members.Count;
        Assert.That(_factor.Count, Is.EqualTo(n));
        double[] x = Row(n, Real), b = Times(Table(n, n, (i, j) => _h[_members[i], _members[j]]), x);
        Arena<T>.InEachPlacement(arena =>
        {
            Span<T> solution = arena.Vector(b);
            _factor.Solve(solution);
            AssertNear(Read(solution), x, 64 * Epsilon, $"Order {n}");
        });
    }
}
