using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Building;

/// <summary>Numbers the variables and rows of a QP as they are added, and collects the blocks of Q and A.</summary>
internal sealed class QpLayout<T>(Backend<T> kernels)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Variables { get; private set; }

    public int Rows { get; private set; }

    public List<PlacedBlock<T>> Q { get; } = [];

    public List<PlacedBlock<T>> A { get; } = [];

    /// <summary>Returns the number of the first.</summary>
    public int AddVariables(int count) => (Variables = checked(Variables + count)) - count;

    /// <inheritdoc cref="AddVariables"/>
    public int AddRows(int count) => (Rows = checked(Rows + count)) - count;

    /// <summary>Adds rows whose values are those of a block, and returns the number of the first.</summary>
    public int AddRowsOf(NamedBlock<T> block)
    {
        int first = AddRows(block.Count);
        A.AddRange(block.Matrices.Select(pair => new PlacedBlock<T>(pair.Value, first, pair.Key.Offset)));
        if (!block.IsRows)
        {
            A.Add(new(MatrixCopy<T>.Diagonal(kernels, block.Count, T.One), first, block.Offset));
        }

        return first;
    }

    /// <summary>Adds a slack variable for each of some rows, and returns the number of the first.</summary>
    public int AddSlacks(int firstRow, MatrixCopy<T> curvature, T sign)
    {
        int first = AddVariables(curvature.Rows);
        A.Add(new(MatrixCopy<T>.Diagonal(kernels, curvature.Rows, sign), firstRow, first));
        Q.Add(new(curvature, first, first));
        return first;
    }
}
