using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Hpc.Bench.Race;

/// <summary>The system's OpenBLAS, loaded into this process.</summary>
internal static unsafe partial class OpenBlas
{
    private const string Library = "libopenblas.so.0";
    private const int RowMajor = 101, ColumnMajor = 102, AsStored = 111, Transposed = 112;

    /// <summary>Loads the library, and returns its version and kernel.</summary>
    public static string Load()
    {
        // Native code does not see what Environment.SetEnvironmentVariable changes.
        Array.ForEach(FairBlas.Handicaps, name => _ = Unset(name));
        Verify.That(NativeLibrary.TryLoad(Library, out _), $"{Library} cannot be loaded. Run bench/install-peers.");
        FairBlas.AwaitIdle(Environment.ProcessorCount);
        return $"{Marshal.PtrToStringUTF8(Configuration())} ({Marshal.PtrToStringUTF8(CoreName())} kernel)";
    }

    /// <summary>Computes C = A·B, for any mix of layouts.</summary>
    public static void Multiply<T>(ReadOnlyMatrixView<T> a, ReadOnlyMatrixView<T> b, MatrixView<T> c)
        where T : unmanaged
    {
        int order = c.IsRowMajor ? RowMajor : ColumnMajor;
        int left = a.IsRowMajor == c.IsRowMajor ? AsStored : Transposed;
        int right = b.IsRowMajor == c.IsRowMajor ? AsStored : Transposed;
        (int m, int n, int k) = (c.Rows, c.Columns, a.Columns);
        (int lda, int ldb, int ldc) = (a.LeadingDimension, b.LeadingDimension, c.LeadingDimension);
        fixed (T* pa = &Unsafe.AsRef(in a[0, 0]), pb = &Unsafe.AsRef(in b[0, 0]), pc = &c[0, 0])
        {
            if (typeof(T) == typeof(float))
            {
                Sgemm(order, left, right, m, n, k, 1, pa, lda, pb, ldb, 0, pc, ldc);
            }
            else
            {
                Dgemm(order, left, right, m, n, k, 1, pa, lda, pb, ldb, 0, pc, ldc);
            }
        }
    }

    [LibraryImport(Library, EntryPoint = "openblas_set_num_threads")]
    public static partial void SetThreads(int threads);

    [LibraryImport(Library, EntryPoint = "openblas_get_config")]
    private static partial nint Configuration();

    [LibraryImport(Library, EntryPoint = "openblas_get_corename")]
    private static partial nint CoreName();

    [LibraryImport(Library, EntryPoint = "cblas_sgemm")]
    private static partial void Sgemm(
        int order, int left, int right, int m, int n, int k,
        float alpha, void* a, int lda, void* b, int ldb, float beta, void* c, int ldc);

    [LibraryImport(Library, EntryPoint = "cblas_dgemm")]
    private static partial void Dgemm(
        int order, int left, int right, int m, int n, int k,
        double alpha, void* a, int lda, void* b, int ldb, double beta, void* c, int ldc);

    [LibraryImport("libc", EntryPoint = "unsetenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Unset(string name);
}
