using System.ComponentModel;
using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;

namespace Hpc.Bench.Race;

/// <summary>The last release, built from the repository's history and loaded beside the present code.</summary>
internal sealed class Release(string folder) : AssemblyLoadContext
{
    public const string Commit = "045791a";

    /// <summary>Builds it under a folder. Null if this is not a checkout with that commit.</summary>
    public static Release? Build(string work)
    {
        (string archive, string source, string output) = ($"{work}/release.tar", $"{work}/source", $"{work}/built");
        if (!Run("sh", "-c", $"cd \"$(git rev-parse --show-toplevel)\" && git archive -o \"$0\" {Commit}", archive))
        {
            return null;
        }

        System.Formats.Tar.TarFile.ExtractToDirectory(archive, Directory.CreateDirectory(source).FullName, true);
        bool isBuilt = Run(
            "dotnet", "build", $"{source}/src/Solvers", "-c", "Release", "-o", output,
            "-p:RunAnalyzers=false", "--disable-build-servers");
        Verify.That(isBuilt, $"Release {Commit} does not build.");
        return new(output);
    }

    /// <summary>A method of <see cref="SmallJobs"/>, bound to the release's libraries.</summary>
    public TDelegate Bind<TDelegate>(TDelegate present)
        where TDelegate : Delegate
    {
        Type jobs = LoadFromAssemblyPath(typeof(SmallJobs).Assembly.Location).GetType(typeof(SmallJobs).FullName!)!;
        MethodInfo method =
            jobs.GetMethod(present.Method.Name)!.MakeGenericMethod(present.Method.GetGenericArguments());
        return method.CreateDelegate<TDelegate>();
    }

    protected override Assembly? Load(AssemblyName assemblyName) => assemblyName.Name is "Hpc.Kernels" or "Hpc.Solvers"
        ? LoadFromAssemblyPath($"{folder}/{assemblyName.Name}.dll")
        : null;

    private static bool Run(string program, params string[] arguments)
    {
        try
        {
            var start = new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = AppContext.BaseDirectory,
                RedirectStandardOutput = true,
            };
            using Process process = Process.Start(start)!;
            process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0;
        }
        catch (Win32Exception)
        {
            return false;
        }
    }
}
