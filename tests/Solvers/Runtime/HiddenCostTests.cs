using System.Reflection;

namespace Hpc.Solvers.Tests;

/// <summary>What small one-call solves ask of the garbage collector.</summary>
public class HiddenCostTests
{
    private const BindingFlags Private = BindingFlags.Instance | BindingFlags.NonPublic;

    [Test]
    public void ASmallMatrixCostsItsEntriesAndIsNotPinned()
    {
        Assert.That(Harness.Allocated(() => _ = new Matrix<double>(8, 8)), Is.LessThan(2 * 800));

        // The pinned heap counts as the oldest generation.
        object memory = typeof(Matrix<double>).GetField("_memory", Private)!.GetValue(new Matrix<double>(8, 8))!;
        Assert.That(GC.GetGeneration(memory.GetType().GetField("_lines", Private)!.GetValue(memory)!), Is.LessThan(2));
    }

    [Test]
    public void ASmallTransformAllocatesLittleBeyondItsAnswer()
    {
        var random = new Random(1);
        (Matrix<double> m, Matrix<double> w) = (random.Uniform(32, 4).As<double>(), random.Uniform(32, 4).As<double>());

        // A collection between two calls takes the spare solver away.
        Assert.That(Enumerable.Range(0, 3).Min(_ => Harness.Allocated(() => Nmf.Transform<double>(m, w))), Is.LessThan(2 * 2500));
    }
}
