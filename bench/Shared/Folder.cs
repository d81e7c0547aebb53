namespace Hpc.Bench;

/// <summary>The .npy files through which other processes get their inputs and give back their answers.</summary>
internal sealed record Folder(string Path)
{
    public void Clear() => Array.ForEach(Directory.GetFiles(Path), File.Delete);

    public void Write(string name, Matrix<double> matrix) => Npy.Write<double>(Locate(name), matrix);

    public void Write(string name, ReadOnlySpan<double> vector) => Npy.Write(Locate(name), vector);

    /// <summary>Writes compressed columns. Doubles hold the indices exactly.</summary>
    public void Write(string name, SparseMatrix<double> matrix)
    {
        Write($"{name}_starts", Array.ConvertAll(matrix.Starts.ToArray(), Convert.ToDouble));
        Write($"{name}_indices", Array.ConvertAll(matrix.Indices.ToArray(), Convert.ToDouble));
        Write($"{name}_values", matrix.Values);
    }

    public void Write(QpProblem<double> problem)
    {
        Write("q", problem.Q);
        Write("c", problem.C);
        Write("a", problem.A);
        Write("b", problem.B);
    }

    public QpProblem<double> ReadQp() => new(ReadMatrix("q"), ReadVector("c"), ReadMatrix("a"), ReadVector("b"));

    public Matrix<double> ReadMatrix(string name) => new(DataFile.Read<double>(Locate(name)).AsMatrix());

    public double[] ReadVector(string name) => DataFile.Read<double>(Locate(name)).AsVector().ToArray();

    private string Locate(string name) => System.IO.Path.Combine(Path, $"{name}.npy");
}
