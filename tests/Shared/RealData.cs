namespace Hpc.Tests;

/// <summary>Finds the public data sets, which are not part of the repository.</summary>
internal static class RealData
{
    /// <summary>The full path of a file or folder under HPC_DATA. Skips the test if that is not set.</summary>
    public static string Find(string relativePath)
    {
        string? root = Environment.GetEnvironmentVariable("HPC_DATA");
        if (string.IsNullOrEmpty(root))
        {
            Assert.Ignore("Set HPC_DATA to run the tests on real data.");
        }

        return Path.GetFullPath(Path.Combine(root, relativePath));
    }
}
