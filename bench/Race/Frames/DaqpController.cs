using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Hpc.Bench.Race;

/// <summary>
/// DAQP 0.8, with its default settings. Its Python extension exports its C functions, which this calls directly, as
/// embedded code would: with no Python, and only the updates that the frame needs.
/// </summary>
internal sealed unsafe partial class DaqpController : Controller, IDisposable
{
    private const string Library = "daqp";
    private const int NewHessian = 1, NewRows = 2, NewCost = 4, NewLimits = 8, NewSenses = 16;
    private const int Active = 1, AtLower = 2, Equality = 5;

    /// <summary>More than any of its structures takes. Fields that we do not declare stay zero.</summary>
    private const int StructureBytes = 4096;

    private readonly Problem* _problem = (Problem*)NativeMemory.AllocZeroed(StructureBytes);
    private readonly Answer* _answer = (Answer*)NativeMemory.AllocZeroed(StructureBytes);
    private readonly void* _workspace = NativeMemory.AllocZeroed(StructureBytes);
    private readonly double[] _multipliers;
    private readonly int[] _senses;
    private readonly bool _keepsActiveSet;

    /// <param name="loop">The frames.</param>
    /// <param name="keepsActiveSet">Whether to start from the last active set after new matrices too.</param>
    public DaqpController(ControlLoop loop, bool keepsActiveSet)
        : base(loop)
    {
        int bounds = loop.HasBounds ? X.Length : 0, first = X.Length - bounds;
        _keepsActiveSet = keepsActiveSet;
        _multipliers = Pinned<double>(bounds + loop.Rows);
        _senses = Pinned<int>(_multipliers.Length);
        Load(loop.Frames[0]);
        LoadMatrices(loop.Frames[0]);
        for (int k = 0; k < _senses.Length; k++)
        {
            _senses[k] = Lower[first + k] == Upper[first + k] ? Equality : 0;
        }

        *_problem = new(
            X.Length, _senses.Length, bounds, Address(Q), Address(C), Address(A),
            Address(Upper) + first, Address(Lower) + first, Address(_senses));
        *_answer = new(Address(X), Address(_multipliers));
        Verify.That(SetUp(_problem, _workspace, null) >= 0, $"DAQP refuses {loop.Name}.");
    }

    /// <summary>The library's version. It is loaded on first use.</summary>
    public static string Version => field ??= LoadLibrary();

    /// <summary>This build times itself, which an embedded one would not.</summary>
    public override int ClockReadings => 2;

    public override bool Solve()
    {
        for (int k = 0; k < _senses.Length && Loop.HasNewMatrices && _keepsActiveSet; k++)
        {
            _senses[k] = _senses[k] == Equality ? Equality
                : _multipliers[k] == 0 ? 0 : _multipliers[k] > 0 ? Active : Active | AtLower;
        }

        int changes = NewCost | NewLimits | (Loop.HasNewMatrices ? NewHessian | NewRows | NewSenses : 0);
        bool isUpdated = Update(changes, _workspace, _problem) >= 0;
        Solve(_answer, _workspace);
        return isUpdated && _answer->ExitFlag > 0;
    }

    public void Dispose()
    {
        FreeWorkspace(_workspace);
        FreeLeastDistance(_workspace);
        NativeMemory.Free(_workspace);
        NativeMemory.Free(_answer);
        NativeMemory.Free(_problem);
    }

    private static T* Address<T>(T[] pinned)
        where T : unmanaged => (T*)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(pinned));

    private static string LoadLibrary()
    {
        const int NowAndGlobal = 0x102;
        string folder = Installed.Environment("daqp");
        string Find(string pattern) =>
            Directory.EnumerateFileSystemEntries(folder, pattern, SearchOption.AllDirectories).First();

        // The extension refers to Python's symbols, although these functions use none.
        Verify.That(Open(Find("libpython3.*.so"), NowAndGlobal) != 0, "DAQP's Python cannot be loaded.");
        nint handle = NativeLibrary.Load(Find("daqp.*.so"));
        NativeLibrary.SetDllImportResolver(
            typeof(DaqpController).Assembly, (name, _, _) => name == Library ? handle : 0);
        return $"DAQP {Path.GetFileNameWithoutExtension(Find("daqp-*.dist-info"))["daqp-".Length..]}";
    }

    [LibraryImport("libc", EntryPoint = "dlopen", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "setup_daqp")]
    private static partial int SetUp(Problem* problem, void* workspace, double* seconds);

    [LibraryImport(Library, EntryPoint = "daqp_update_ldp"), SuppressGCTransition]
    private static partial int Update(int changes, void* workspace, Problem* problem);

    [LibraryImport(Library, EntryPoint = "daqp_solve"), SuppressGCTransition]
    private static partial void Solve(Answer* answer, void* workspace);

    [LibraryImport(Library, EntryPoint = "free_daqp_workspace")]
    private static partial void FreeWorkspace(void* workspace);

    [LibraryImport(Library, EntryPoint = "free_daqp_ldp")]
    private static partial void FreeLeastDistance(void* workspace);

    /// <summary>The first fields of DAQPProblem.</summary>
    private readonly struct Problem(
        int variables, int constraints, int bounds, double* q, double* c, double* a, double* upper, double* lower,
        int* senses)
    {
        public readonly int Variables = variables, Constraints = constraints, Bounds = bounds;
        public readonly double* Q = q, C = c, A = a, Upper = upper, Lower = lower;
        public readonly int* Senses = senses;
    }

    /// <summary>The first fields of DAQPResult.</summary>
    private readonly struct Answer(double* x, double* multipliers)
    {
        public readonly double* X = x, Multipliers = multipliers;
        public readonly double Objective = double.NaN, SoftSlack = double.NaN;
        public readonly int ExitFlag = -1;
    }
}
