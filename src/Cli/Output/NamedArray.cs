namespace Hpc.Cli;

/// <summary>A vector or matrix of an answer, with the name of its file less the extension.</summary>
internal sealed record NamedArray<T>(string Name, Matrix<T> Values, bool IsVector = false)
    where T : unmanaged
{
    public NamedArray(string name, T[] vector)
        : this(name, new Matrix<T>(new ReadOnlyMatrixView<T>(vector, vector.Length, 1)), IsVector: true)
    {
    }
}
