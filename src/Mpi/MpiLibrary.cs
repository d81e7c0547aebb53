namespace Hpc.Mpi;

/// <summary>
/// The installed MPI, and its names for the few things that we use. The handles of MPICH and of MPI-5's standard ABI
/// are constants, and Open MPI's are addresses. On 64-bit systems any can be passed as a word.
/// </summary>
internal sealed class MpiLibrary
{
    private const string Override = "HPC_MPI_LIBRARY";

    private static readonly string[] StandardFiles = ["libmpi_abi.so.1", "libmpi_abi.so.0", "libmpi_abi.1.dylib"];

    private static readonly Family OpenMpi =
        new("Open MPI", "OMPI_COMM_WORLD_SIZE", "openmpi-bin", ["libmpi.so.40", "libmpi.40.dylib"]);

    private static readonly Family Mpich =
        new("MPICH", "PMI_SIZE", "mpich", ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"]);

    private readonly nint _library;
    private readonly Abi _abi;

    private MpiLibrary(nint library, string file)
    {
        _library = library;
        _abi = HasStandardAbi() ? Abi.Standard
            : NativeLibrary.TryGetExport(library, "ompi_mpi_comm_world", out _) ? Abi.OpenMpi
            : NativeLibrary.TryGetExport(library, "MPIR_Dup_fn", out _) ? Abi.Mpich
            : throw new MpiException(
                $"{file} is an MPI whose binary interface is neither MPICH's, Open MPI's nor the standard one. " +
                $"Set {Override} to a library with one of those.");
    }

    private enum Abi
    {
        Mpich,
        OpenMpi,
        Standard,
    }

    /// <summary>The number of processes that a launcher says it has started, if one has.</summary>
    public static int? Launched => Launcher?.Processes ?? StartedBySlurm;

    public nint World => Handle("ompi_mpi_comm_world", 0x44000000, 0x101);

    public nint Bytes => Handle("ompi_mpi_byte", 0x4c00010d, 0x247);

    public nint Floats => Handle("ompi_mpi_float", 0x4c00040a, 0x210);

    public nint Doubles => Handle("ompi_mpi_double", 0x4c00080b, 0x214);

    public nint Max => Handle("ompi_mpi_op_max", 0x58000001, 0x23);

    public nint Sum => Handle("ompi_mpi_op_sum", 0x58000003, 0x21);

    public nint InPlace => _abi == Abi.Mpich ? -1 : 1;

    /// <summary>MPI_THREAD_SERIALIZED: any thread may call, one at a time.</summary>
    public int Serialized => _abi == Abi.Standard ? 2048 : 2;

    /// <summary>
    /// The tasks of this step of a Slurm job. A batch script is told the tasks of the whole job too, but is one
    /// process, with the number 0 and no step.
    /// </summary>
    private static int? StartedBySlurm => Number("SLURM_STEP_NUM_TASKS")
        ?? (Number("SLURM_STEP_ID") >= 0 || Number("SLURM_PROCID") > 0 ? Number("SLURM_NTASKS") : null);

    private static Family? Launcher => Array.Find([OpenMpi, Mpich], family => family.Processes is not null);

    /// <summary>The library that belongs to the launcher. With no launcher, any that is installed.</summary>
    public static MpiLibrary Load()
    {
        TurnOffMemoryHooks();
        string? named = Environment.GetEnvironmentVariable(Override);
        Family[] families = Launcher is { } own ? [own] : [Mpich, OpenMpi];
        string[] files = [.. families.SelectMany(family => family.Files), .. StandardFiles];

        // Given each name in turn, the system would find its own library before one of another name on the user's path.
        string[] folders = Environment.GetEnvironmentVariable("LD_LIBRARY_PATH")?.Split(':') ?? [];
        string[] onPath =
            [.. from folder in folders where folder != "" from file in files select Path.Join(folder, file)];
        foreach (string file in string.IsNullOrEmpty(named) ? [.. onPath, .. files] : (string[])[named])
        {
            if (NativeLibrary.TryLoad(file, out nint library) && NativeLibrary.TryGetExport(library, "MPI_Init", out _))
            {
                return new(library, file);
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

    private static int? Number(string variable) =>
        int.TryParse(Environment.GetEnvironmentVariable(variable), out int value) ? value : null;

    /// <summary>Every library of MPI-5 has this function, and one with an interface of its own answers −1.</summary>
    private unsafe bool HasStandardAbi()
    {
        int major = -1, minor;
        return NativeLibrary.TryGetExport(_library, "MPI_Abi_get_version", out nint address)
            && ((delegate* unmanaged<int*, int*, int>)address)(&major, &minor) == 0 && major == 1;
    }

    private nint Handle(string openMpi, int mpich, int standard) => _abi switch
    {
        Abi.OpenMpi => NativeLibrary.GetExport(_library, openMpi),
        Abi.Mpich => mpich,
        _ => standard,
    };

    /// <param name="Name">What its users call it.</param>
    /// <param name="Variable">Where its launcher puts the number of processes.</param>
    /// <param name="Package">Debian's package.</param>
    /// <param name="Files">The names of its library.</param>
    private sealed record Family(string Name, string Variable, string Package, string[] Files)
    {
        public int? Processes => Number(Variable);
    }
}
