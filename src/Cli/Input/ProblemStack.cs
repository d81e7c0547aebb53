namespace Hpc.Cli;

/// <summary>What goes with k matrices, one for each problem: k vectors, the bounds, and room for k answers.</summary>
internal sealed class ProblemStack<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DataArray<T> _vectors;
    private readonly Limits<T> _lower, _upper;
    private readonly IReadOnlyList<string>? _variables;
    private readonly int _count, _rows;

    public ProblemStack(
        ParseResult line, InputFiles files, DataArray<T> matrices, Argument<string> vectors, BoundFlags bounds)
    {
        (_count, _rows) = (matrices.Size(0), matrices.Size(1));
        _vectors = files.Read<T>(line, vectors);
        (_lower, _upper) = bounds.Read<T>(line, files, matrices.Size(2));
        _variables = files.SharedLabels(_lower.Axis, _upper.Axis);
        X = new(_count, matrices.Size(2));
    }

    /// <summary>A row for each problem. The one row of a single problem may be given as a vector.</summary>
    public ReadOnlyMatrixView<T> Vectors => _count == 1 && _vectors.IsOneColumn(_rows)
        ? new(_vectors.AsVector(), 1, _vectors.AsVector().Length)
        : _vectors.AsMatrix();

    public Bounds<T> Bounds => new(_lower.Values, _upper.Values);

    public Matrix<T> X { get; }

    /// <summary>The job of a solve, whose answers take the names of the vectors' rows.</summary>
    public Job<T> Job(Func<CancellationToken, Answer<T>> solve) => new(solve, answer =>
        answer.Labelled("x", _vectors.RowLabels?.Count == _count ? _vectors.RowLabels : null, _variables));
}
