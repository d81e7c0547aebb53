using System.IO.MemoryMappedFiles;

namespace Hpc.Kernels;

/// <summary>
/// A file seen as memory. The system reads pages as they are touched, and takes them back when it must.
/// </summary>
internal sealed unsafe class MappedFile : IDisposable
{
    private readonly MemoryMappedViewAccessor _view;
    private readonly byte* _first;

    public MappedFile(FileStream file)
    {
        const MemoryMappedFileAccess Access = MemoryMappedFileAccess.Read;
        using var map = MemoryMappedFile.CreateFromFile(file, null, 0, Access, HandleInheritability.None, true);
        _view = map.CreateViewAccessor(0, 0, Access);
        _view.SafeMemoryMappedViewHandle.AcquirePointer(ref _first);
    }

    /// <summary>Columns that start some bytes into the file. The caller has checked that they lie within it.</summary>
    public ReadOnlyMatrixView<T> View<T>(long offset, int rows, int columns, int leading)
        where T : unmanaged => new(ref *(T*)(_first + offset), new Layout(rows, columns, leading, false));

    /// <summary>Brings a range into memory.</summary>
    [MethodImpl(Compile.Hot)]
    public void Fetch(long offset, long bytes)
    {
        // A system call takes as long as touching some dozens of pages that are there already.
        int page = Environment.SystemPageSize;
        if (bytes < 256L * page || !Pages.Advise((nint)(_first + offset), bytes, page, Pages.Advice.Populate))
        {
            for (long at = offset; at < offset + bytes; at += page)
            {
                _ = Volatile.Read(ref _first[at]);
            }
        }
    }

    /// <summary>Leaves a range to the system's cache, so that it no longer counts as this process's.</summary>
    public void Drop(long offset, long bytes) =>
        Pages.Advise((nint)(_first + offset), bytes, Environment.SystemPageSize, Pages.Advice.Drop);

    public void Dispose()
    {
        _view.SafeMemoryMappedViewHandle.ReleasePointer();
        _view.Dispose();
    }
}
