using System.ComponentModel;
using System.Diagnostics;

namespace Hpc.Bench;

/// <summary>The programs that bench/install-peers provides.</summary>
internal static class Installed
{
    /// <summary>The folder of one of its conda environments, which are in artifacts/peers.</summary>
    public static string Environment(string name)
    {
        for (DirectoryInfo? above = new(AppContext.BaseDirectory); above is not null; above = above.Parent)
        {
            string folder = Path.Combine(above.FullName, "artifacts", "peers", name);
            if (Directory.Exists(folder))
            {
                return folder;
            }
        }

        throw new RaceException($"artifacts/peers/{name} is missing. Run bench/install-peers.");
    }

    /// <summary>Starts one. If it is missing, only the section that needs it fails.</summary>
    public static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception)
        {
            throw new RaceException($"{start.FileName} cannot be started. Run bench/install-peers.");
        }
    }
}
