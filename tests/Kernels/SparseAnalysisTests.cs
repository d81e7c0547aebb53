using Hpc.Kernels.Sparse;

namespace Hpc.Kernels.Tests;

/// <summary>The order of a sparse factor, and what is known of it before any number is computed.</summary>
public class SparseAnalysisTests
{
    [Test]
    public void CountsAreThoseOfPlainElimination([Range(0, 19)] int seed)
    {
        var random = new Random(seed);
        int n = random.Next(1, 150);
        double density = 0.2 * random.NextDouble() * random.NextDouble();
        double[,] draws = Table(n, n, random.NextDouble);
        bool Joined(int i, int j) => draws[Math.Max(i, j), Math.Min(i, j)] < (i == 3 || j == 3 ? 0.95 : density);
        var analysis = Supernodes.Of(GraphOf(n, Joined));
        Assert.That(analysis.Order, Is.EquivalentTo(Enumerable.Range(0, n)));

        HashSet<int>[] below = [.. Enumerable.Range(0, n).Select(j =>
            Enumerable.Range(j + 1, n - j - 1).Where(i => Joined(analysis.Order[i], analysis.Order[j])).ToHashSet())];
        foreach (HashSet<int> column in below.Where(column => column.Count > 0))
        {
            below[column.Min()].UnionWith(column.Order().Skip(1));
        }

        Assert.That(analysis.Counts, Is.EqualTo(below.Select(column => column.Count + 1)));
    }

    [Test]
    public void ADenseRowFillsNothing()
    {
        const int N = 2000;
        Assert.That(Supernodes.Of(GraphOf(N, (i, j) => Math.Abs(i - j) == 1 || i == 0 || j == 0)).Entries, Is.EqualTo(3 * N - 3));
    }

    [Test]
    public void AGridFillsFarLessThanItsBand()
    {
        const int Side = 50;
        Graph grid = GraphOf(Side * Side, (i, j) => Math.Abs(i / Side - j / Side) + Math.Abs(i % Side - j % Side) == 1);
        Assert.That(Supernodes.Of(grid).Entries, Is.LessThan(Side * Side * Side / 3));
        Assert.That(Supernodes.Within(grid, mostEntries: Side * Side * Side / 3)?.Order, Is.EqualTo(Supernodes.Of(grid).Order));
        Assert.That(Supernodes.Within(grid, mostEntries: Supernodes.Of(grid).Entries / 2), Is.Null);
    }

    internal static Graph GraphOf(int n, Func<int, int, bool> joined)
    {
        List<int> starts = [0], neighbours = [];
        for (int j = 0; j < n; j++)
        {
            neighbours.AddRange(Enumerable.Range(0, n).Where(i => i != j && joined(i, j)));
            starts.Add(neighbours.Count);
        }

        return new([.. starts], [.. neighbours]);
    }
}
