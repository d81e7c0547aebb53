namespace Hpc.Formats;

// A Matrix<T> or an array converts to a view only once T is known. These overloads take such calls, and their low
// priority leaves every other call as it binds without them.
public static partial class Csv
{
    /// <inheritdoc cref="Write{T}(string, ReadOnlyMatrixView{T}, IReadOnlyList{string}?, IReadOnlyList{string}?)"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(
        string path,
        ReadOnlyMatrixView<double> matrix,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null) => Write<double>(path, matrix, rowLabels, columnLabels);

    /// <inheritdoc cref="Write{T}(string, ReadOnlyMatrixView{T}, IReadOnlyList{string}?, IReadOnlyList{string}?)"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(
        string path,
        ReadOnlyMatrixView<float> matrix,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null) => Write<float>(path, matrix, rowLabels, columnLabels);

    /// <inheritdoc cref="Write{T}(Stream, ReadOnlyMatrixView{T}, IReadOnlyList{string}?, IReadOnlyList{string}?)"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(
        Stream stream,
        ReadOnlyMatrixView<double> matrix,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null) => Write<double>(stream, matrix, rowLabels, columnLabels);

    /// <inheritdoc cref="Write{T}(Stream, ReadOnlyMatrixView{T}, IReadOnlyList{string}?, IReadOnlyList{string}?)"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(
        Stream stream,
        ReadOnlyMatrixView<float> matrix,
        IReadOnlyList<string>? rowLabels = null,
        IReadOnlyList<string>? columnLabels = null) => Write<float>(stream, matrix, rowLabels, columnLabels);
}
