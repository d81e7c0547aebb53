using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Hpc.Kernels.Tests;

/// <summary>Memory between two pages that cannot be read or written. Touching either ends the test process.</summary>
internal static partial class GuardedPages
{
    private const int ProtectNone = 0, ProtectReadWrite = 3, MapPrivate = 2;
    private const int MemoryCommit = 0x1000, MemoryReserve = 0x2000, PageNoAccess = 1, PageReadWrite = 4;

    private static int MapAnonymous => OperatingSystem.IsLinux() ? 0x20 : 0x1000;

    /// <summary>Maps a whole number of pages, which last as long as the process.</summary>
    public static nint Map(int bytes)
    {
        int page = Environment.SystemPageSize;
        nint total = bytes + 2 * page;
        nint first = page + (OperatingSystem.IsWindows()
            ? VirtualAlloc(0, total, MemoryReserve, PageNoAccess)
            : MapMemory(0, total, ProtectNone, MapPrivate | MapAnonymous, -1, 0));
        bool opened = OperatingSystem.IsWindows()
            ? VirtualAlloc(first, bytes, MemoryCommit, PageReadWrite) != 0
            : Protect(first, bytes, ProtectReadWrite) == 0;
        return opened ? first : throw new Win32Exception(Marshal.GetLastPInvokeError());
    }

    [LibraryImport("libc", EntryPoint = "mmap", SetLastError = true)]
    private static partial nint MapMemory(nint address, nint bytes, int protection, int flags, int file, nint offset);

    [LibraryImport("libc", EntryPoint = "mprotect", SetLastError = true)]
    private static partial int Protect(nint address, nint bytes, int protection);

    [LibraryImport("kernel32", SetLastError = true)]
    private static partial nint VirtualAlloc(nint address, nint bytes, int type, int protection);
}
