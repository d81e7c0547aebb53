using System.ComponentModel;
using System.Diagnostics;

namespace Hpc.Bench;

/// <summary>The programs that bench/install-peers provides.</summary>
internal static class Installed
{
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
