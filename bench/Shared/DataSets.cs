namespace Hpc.Bench;

/// <summary>The public data sets under HPC_DATA, which are not part of the repository.</summary>
internal static class DataSets
{
    /// <summary>What a table says in place of a figure that needs them.</summary>
    public const string Skipped = "skipped: set HPC_DATA";

    private static readonly string? Root = Environment.GetEnvironmentVariable("HPC_DATA");

    public static bool Available => !string.IsNullOrEmpty(Root);

    public static string Find(string relativePath) =>
        Path.Combine(Root ?? throw new InvalidOperationException("HPC_DATA is not set."), relativePath);

    public static Matrix<double> Dense(string relativePath) => new(Read(relativePath).AsMatrix());

    public static SparseMatrix<double> Sparse(string relativePath) => Read(relativePath).AsSparse();

    /// <summary>The first CBCL faces as columns, in grey levels from 0 to 255.</summary>
    public static Matrix<double> GreyFaces(int count) =>
        Dense("faces/cbcl_361x2429.npy").Pick(Enumerable.Range(0, count));

    /// <summary>The same, scaled to [0, 1].</summary>
    public static Matrix<T> Faces<T>(int count)
        where T : unmanaged, IFloatingPointIeee754<T> => GreyFaces(count).Map(grey => T.CreateTruncating(grey / 255));

    /// <summary>The reflectance spectra of the 10,000 Jasper Ridge pixels, as columns.</summary>
    public static Matrix<double> JasperPixels() => Dense("hyperspectral/jasper_cube.npy").Map(count => count / 5000);

    private static DataArray<double> Read(string relativePath) => DataFile.Read<double>(Find(relativePath));
}
