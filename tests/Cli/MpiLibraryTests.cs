using System.Diagnostics;

namespace Hpc.Cli.Tests;

/// <summary>Which MPI is loaded. The tests use the MPICH 5 of bench/install-peers, and are skipped without it.</summary>
[Category("Slow")]
public class MpiLibraryTests : BlockFixture
{
    private static readonly string Mpich = Environment.GetEnvironmentVariable("HPC_MPICH5") ?? "";

    [SetUp]
    public void RequireMpich()
    {
        if (Mpich == "")
        {
            Assert.Ignore("Set HPC_MPICH5 to the folder of an MPICH 5.");
        }
    }

    [Test]
    public void AJobRunsOnTheStandardAbiAndOnMpichsOwn([Values("libmpi_abi.so.1", "libmpi.so.12")] string library)
    {
        string[] args = ["nmf", .. Parts(false, 0, 15, Columns), "--rank", "3", "--json", "--threads", "1"];
        using Process job = Launch(
            [Path.Combine(Mpich, "bin", "mpiexec"), .. "-launcher fork -iface lo -hosts 127.0.0.1 -n 2".Split(' '), .. Hpc([.. args, "--mpi", "--out", Out])],
            ("HPC_MPI_LIBRARY", Path.Combine(Mpich, "lib", library)), ("UCX_TLS", "self,sm"));
        Assert.That(Finish(job).Number("objective"), Is.EqualTo(Run(args).Number("objective")).Within(0.01).Percent);
        Assert.That(ErrorOf(), Is.LessThan(1));
    }

    [Test]
    public void ALibraryOnThePathComesBeforeTheSystemsOfAnotherName()
    {
        File.CreateSymbolicLink(Path.Combine(Folder, "libmpi_abi.so.1"), Path.Combine(Mpich, "lib", "libmpi_abi.so.1"));
        using Process process = Start(
            ["nmf", Vector(1, 2), "--rank", "1", "--mpi"], ("LD_LIBRARY_PATH", $"{Mpich}/none:{Folder}:{Mpich}/lib"), ("LD_DEBUG", "files"), ("UCX_TLS", "self,sm"));
        Assert.That(Finish(process).Error, Does.Contain($"calling init: {Folder}/libmpi_abi.so.1").And.Not.Match("calling init: .*libmpich"));
    }

    [TestCase("SLURM_STEP_NUM_TASKS", 2)]
    [TestCase("SLURM_NTASKS", 0)]
    public void UnderSlurmAProcessThatJoinedNoOthersIsRefusedButABatchScriptIsNot(string variable, int exitCode)
    {
        using Process process = Start(["nmf", Vector(1, 2), "--rank", "1", "--mpi"], (variable, "4"), ("SLURM_PROCID", "0"), ("UCX_TLS", "self,sm"));
        Outcome outcome = Finish(process);
        Assert.That((outcome.ExitCode, outcome.Error.Contains("4 processes were started")), Is.EqualTo((exitCode, exitCode == 2)));
    }
}
