namespace Hpc.Kernels.Tests;

public class SparseTensorTests
{
    [Test]
    public void EntriesAreSortedAndThoseAtOnePositionAdded()
    {
        int[][] indices = [[1, 0, 1, 0], [70_000, 5, 70_000, 5], [2, 1, 2, 0]];
        var tensor = SparseTensor.FromEntries<double>([2, 2_000_000_000, 3], indices, [1, 2, 4, 8]);
        Assert.That(tensor.Values.ToArray(), Is.EqualTo(new[] { 8.0, 2, 5 }));
        Assert.That(tensor.Indices(1).ToArray(), Is.EqualTo(new[] { 5, 5, 70_000 }));
        Assert.That(indices[0], Is.EqualTo(new[] { 1, 0, 1, 0 }));
    }

    [TestCase(3, 3, "indices[1][0] is 3")]
    [TestCase(3, -1, "indices[1][0] is -1")]
    [TestCase(0, 0, "has size 0")]
    public void AnIndexOutsideTheShapeIsRefused(int size, int index, string message) =>
        Assert.That(() => SparseTensor.FromEntries<float>([1, size], [[0], [index]], [1]), Throws.ArgumentException.With.Message.Contains(message));
}
