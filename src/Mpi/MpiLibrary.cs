namespace Hpc.Mpi;

/// <summary>
/// The installed MPI, and its names for the few things that we use. MPICH's handles are constants, and Open MPI's are
/// addresses. On 64-bit systems either can be passed as a word.
/// </summary>
internal sealed class MpiLibrary
{
    private const string Override = "HPC_MPI_LIBRARY";

    private static readonly Family OpenMpi =
        new("Open MPI", "OMPI_COMM_WORLD_SIZE", "openmpi-bin", ["libmpi.so.40", "libmpi.40.dylib"]);

    private static readonly Family Mpich =
        new("MPICH", "PMI_SIZE", "mpich", ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"]);

    private readonly nint _library;
    private readonly bool _isOpenMpi;

    private MpiLibrary(nint library) =>
        (_library, _isOpenMpi) = (library, NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _));

    /// <summary>The number of processes that a launcher says it has started, if one has.</summary>
    public static int? Launched => Launcher?.Processes;

    public nint World => Handle("ompi_mpi_comm_world", 0x44000000);

    public nint Bytes => Handle("ompi_mpi_byte", 0x4c00010d);

    public nint Floats => Handle("ompi_mpi_float", 0x4c00040a);

    public nint Doubles => Handle("ompi_mpi_double", 0x4c00080b);

    public nint Max => Handle("ompi_mpi_op_max", 0x58000001);

    public nint Sum => Handle("ompi_mpi_op_sum", 0x58000003);

    public nint InPlace => _isOpenMpi ? 1 : -1;

    private static Family? Launcher => Array.Find([OpenMpi, Mpich], family => family.Processes is not null);

    /// <summary>The library that belongs to the launcher. With no launcher, any that is installed.</summary>
    public static MpiLibrary Load()
    {
        TurnOffMemoryHooks();
        string? named = Environment.GetEnvironmentVariable(Override);
        Family[] families = Launcher is { } own ? [own] : [Mpich, OpenMpi];
        foreach (string file in string.IsNullOrEmpty(named) ? families.SelectMany(family => family.Files) : [named])
        {
            if (NativeLibrary.TryLoad(file, out nint library) && NativeLibrary.TryGetExport(library, "MPI_Init", out _))
            {
                return new(library);
            }
        }

        throw new MpiException(
            (string.IsNullOrEmpty(named) ? "No MPI library was found. " : $"{Override} is {named}, which is no MPI. ") +
            $"Install {string.Join(" or ", families.Select(family => family.Name))} " +
            $"(on Debian, apt install {families[0].Package}), or set {Override} to the path of its shared library.");
    }

    public nint Function(string name) => NativeLibrary.GetExport(_library, name);

    /// <summary>
    /// To cache registered memory, UCX and Open MPI overwrite the code of mmap and its kin. The runtime's other threads
    /// may be in that code at the time, and then crash. A setting of the user's own is kept.
    /// </summary>
    private static unsafe void TurnOffMemoryHooks()
    {
        // Native code does not see the runtime's copy of the environment.
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "setenv", out nint address))
        {
            var setenv = (delegate* unmanaged<byte*, byte*, int, int>)address;
            fixed (byte* ucx = "UCX_MEM_EVENTS"u8, no = "no"u8, openMpi = "OMPI_MCA_memory"u8, none = "^patcher"u8)
            {
                _ = setenv(ucx, no, 0);
                _ = setenv(openMpi, none, 0);
            }
        }
    }

    private nint Handle(string openMpi, int mpich) => _isOpenMpi ? NativeLibrary.GetExport(_library, openMpi) : mpich;

    /// <param name="Name">What its users call it.</param>
    /// <param name="Variable">Where its launcher puts the number of processes.</param>
    /// <param name="Package">Debian's package.</param>
    /// <param name="Files">The names of its library.</param>
    private sealed record Family(string Name, string Variable, string Package, string[] Files)
    {
        public int? Processes => int.TryParse(Environment.GetEnvironmentVariable(Variable), out int size) ? size : null;
    }
}
