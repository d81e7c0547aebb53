namespace Hpc.Mpi;

/// <summary>
/// The calls into MPI, on a duplicate of MPI_COMM_WORLD so that they never match a host program's own.
/// </summary>
internal sealed unsafe class Communicator : IDisposable
{
    private readonly MpiLibrary _mpi = MpiLibrary.Load();
    private readonly delegate* unmanaged<nint, void*, int, nint, nint, nint, int> _allreduce;
    private readonly nint _handle, _floats, _doubles, _sum, _max;
    private readonly bool _ownsMpi;

    public Communicator()
    {
        if (Ask("MPI_Finalized") != 0)
        {
            throw new MpiException("MPI has been shut down, and cannot start twice in one process. Keep one job open.");
        }

        if (_ownsMpi = Ask("MPI_Initialized") == 0)
        {
            int provided;
            Check(((delegate* unmanaged<nint, nint, int, int*, int>)_mpi.Function("MPI_Init_thread"))(
                0, 0, _mpi.Serialized, &provided));
        }

        _handle = Ask("MPI_Comm_dup", _mpi.World);
        (Process, Processes) = ((int)Ask("MPI_Comm_rank", _handle), (int)Ask("MPI_Comm_size", _handle));
        (_floats, _doubles, _sum, _max) = (_mpi.Floats, _mpi.Doubles, _mpi.Sum, _mpi.Max);
        _allreduce = (delegate* unmanaged<nint, void*, int, nint, nint, nint, int>)_mpi.Function("MPI_Allreduce");
    }

    public int Process { get; }

    public int Processes { get; }

    /// <summary>Replaces floats or doubles with their sums, or their greatest values, over the processes.</summary>
    public void Reduce<T>(Span<T> entries, bool takesMax = false)
        where T : unmanaged
    {
        fixed (T* first = entries)
        {
            nint type = typeof(T) == typeof(float) ? _floats : _doubles;
            Check(_allreduce(_mpi.InPlace, first, entries.Length, type, takesMax ? _max : _sum, _handle));
        }
    }

    public void Broadcast(Span<byte> bytes, int from)
    {
        fixed (byte* first = bytes)
        {
            Check(((delegate* unmanaged<byte*, int, nint, int, nint, int>)_mpi.Function("MPI_Bcast"))(
                first, bytes.Length, _mpi.Bytes, from, _handle));
        }
    }

    public void Send(ReadOnlySpan<byte> bytes, int to)
    {
        fixed (byte* first = bytes)
        {
            Check(((delegate* unmanaged<byte*, int, nint, int, int, nint, int>)_mpi.Function("MPI_Send"))(
                first, bytes.Length, _mpi.Bytes, to, 0, _handle));
        }
    }

    public void Receive(Span<byte> bytes, int from)
    {
        // More room than any library's MPI_Status takes.
        long* status = stackalloc long[8];
        fixed (byte* first = bytes)
        {
            Check(((delegate* unmanaged<byte*, int, nint, int, int, nint, long*, int>)_mpi.Function("MPI_Recv"))(
                first, bytes.Length, _mpi.Bytes, from, 0, _handle, status));
        }
    }

    public void Dispose()
    {
        nint handle = _handle;
        Check(((delegate* unmanaged<nint*, int>)_mpi.Function("MPI_Comm_free"))(&handle));
        if (_ownsMpi)
        {
            Check(((delegate* unmanaged<int>)_mpi.Function("MPI_Finalize"))());
        }
    }

    /// <summary>By default MPI ends the job on an error, but a host program may have asked for codes.</summary>
    private static void Check(int code)
    {
        if (code != 0)
        {
            throw new MpiException($"A call to MPI failed with the code {code}.");
        }
    }

    /// <summary>Calls a function that writes one number or handle, about a communicator if one is given.</summary>
    private nint Ask(string function, nint? about = null)
    {
        nint answer = 0;
        Check(about is { } handle
            ? ((delegate* unmanaged<nint, nint*, int>)_mpi.Function(function))(handle, &answer)
            : ((delegate* unmanaged<nint*, int>)_mpi.Function(function))(&answer));
        return answer;
    }
}
