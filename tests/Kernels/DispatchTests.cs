using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Hpc.Kernels.Tests;

public class DispatchTests
{
    [Test]
    public void TheRunTakesTheExpectedPath()
    {
        string? name = Environment.GetEnvironmentVariable("HPC_EXPECT_ISA");
        if (string.IsNullOrEmpty(name))
        {
            Assert.Ignore("Set HPC_EXPECT_ISA to scalar, vector128, avx2 or avx512 to check the path that is taken.");
        }

        (InstructionSet expected, int doubleLanes) = name switch
        {
            "scalar" => (InstructionSet.Scalar, 1),
            "vector128" => (InstructionSet.Vector128, 2),
            "avx2" => (InstructionSet.Avx2, 4),
            "avx512" => (InstructionSet.Avx512, 8),
            _ => throw new InvalidOperationException($"HPC_EXPECT_ISA is {name}, not scalar, vector128, avx2 or avx512."),
        };
        Assert.That(KernelSet.Best, Is.EqualTo(expected));
        Assert.That(KernelSet.For<float>().InstructionSet, Is.EqualTo(expected));
        Assert.That(KernelSet.For<double>().Backend.Lanes, Is.EqualTo(doubleLanes));
    }

    /// <summary>The last value is no instruction set at all, so that even the widest machine sees a refusal.</summary>
    [TestCase(InstructionSet.Scalar)]
    [TestCase(InstructionSet.Vector128)]
    [TestCase(InstructionSet.Avx2)]
    [TestCase(InstructionSet.Avx512)]
    [TestCase((InstructionSet)99)]
    public void AnInstructionSetIsGivenOrRefusedByName(InstructionSet wanted)
    {
        if (KernelSet.IsSupported(wanted))
        {
            Assert.That(KernelSet.For<double>(wanted).InstructionSet, Is.EqualTo(wanted).And.AtMost(KernelSet.Best));
            return;
        }

        Assert.That(
            () => KernelSet.For<double>(wanted),
            Throws.TypeOf<PlatformNotSupportedException>()
                .With.Message.StartsWith($"{wanted} is not available").And.Message.Contains($"is {KernelSet.Best}."));
    }

    [Test]
    public void AnotherPrecisionIsRefused() => Assert.That(
        () => KernelSet.For<Half>(),
        Throws.TypeOf<NotSupportedException>().With.Message.Contains("float and double, not on Half"));

    [Test]
    public void OnlyTheScalarReferenceBuildIsFreeOfIntrinsics()
    {
        using var assembly = new PEReader(File.OpenRead(typeof(KernelSet).Assembly.Location));
        MetadataReader metadata = assembly.GetMetadataReader();
        string[] vectorTypes =
        [
            .. from type in metadata.TypeReferences.Select(metadata.GetTypeReference)
               let name = $"{metadata.GetString(type.Namespace)}.{metadata.GetString(type.Name)}"
               where name.StartsWith("System.Runtime.Intrinsics", StringComparison.Ordinal)
                   || name.StartsWith("System.Numerics.Vector", StringComparison.Ordinal)
               select name,
        ];
#if SCALAR_REFERENCE
        Assert.That(vectorTypes, Is.Empty);
#else
        Assert.That(vectorTypes, Does.Contain("System.Runtime.Intrinsics.Vector512"));
#endif
    }
}
