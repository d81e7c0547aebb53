namespace Hpc.Kernels.Tests;

public class TensorViewTests
{
    [Test]
    public void ArraysAreViewedInPlace()
    {
        double[,,] three = new double[2, 3, 4];
        double[,,,] four = new double[2, 3, 4, 5];
        ReadOnlyTensorView<double> first = three, second = four;
        (three[1, 0, 2], four[1, 0, 2, 3]) = (7, 8);
        Assert.That(first.Shape.ToArray(), Is.EqualTo(new[] { 2, 3, 4 }));
        Assert.That(second.Shape.ToArray(), Is.EqualTo(new[] { 2, 3, 4, 5 }));
        Assert.That((first.Data[12 + 2], second.Data[60 + 10 + 3]), Is.EqualTo((7.0, 8.0)));
        Assert.That(first.IsRowMajor && second.IsRowMajor, Is.True);
    }

    [Test]
    public void ASpanKeepsItsOrder([Values] bool rowMajor)
    {
        float[] data = new float[6];
        var tensor = new ReadOnlyTensorView<float>(data, [1, 2, 3], rowMajor);
        Assert.That((tensor.Data == data, tensor.IsRowMajor), Is.EqualTo((true, rowMajor)));
    }

    [TestCase(new[] { 2, 3, 4 }, 23, "data", "A 2×3×4 tensor has 24 entries, but data has 23.")]
    [TestCase(new[] { 65_536, 65_536 }, 0, "data", "has 4294967296 entries")]
    [TestCase(new[] { -2, -3 }, 6, "shape", "-2")]
    public void AWrongShapeIsNamed(int[] shape, int length, string argument, string message) =>
        AssertRefused(() => _ = new ReadOnlyTensorView<float>(new float[length], shape), argument, message);
}
