namespace Hpc.Formats;

// A Matrix<T> or an array converts to a view only once T is known. These overloads take such calls, and their low
// priority leaves every other call as it binds without them.
public static partial class Npy
{
    /// <inheritdoc cref="Write{T}(string, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(string path, ReadOnlyMatrixView<double> matrix) => Write<double>(path, matrix);

    /// <inheritdoc cref="Write{T}(string, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(string path, ReadOnlyMatrixView<float> matrix) => Write<float>(path, matrix);

    /// <inheritdoc cref="Write{T}(Stream, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(Stream stream, ReadOnlyMatrixView<double> matrix) => Write<double>(stream, matrix);

    /// <inheritdoc cref="Write{T}(Stream, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(Stream stream, ReadOnlyMatrixView<float> matrix) => Write<float>(stream, matrix);

    /// <inheritdoc cref="Write{T}(string, ReadOnlyTensorView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(string path, ReadOnlyTensorView<double> tensor) => Write<double>(path, tensor);

    /// <inheritdoc cref="Write{T}(string, ReadOnlyTensorView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(string path, ReadOnlyTensorView<float> tensor) => Write<float>(path, tensor);

    /// <inheritdoc cref="Write{T}(Stream, ReadOnlyTensorView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(Stream stream, ReadOnlyTensorView<double> tensor) => Write<double>(stream, tensor);

    /// <inheritdoc cref="Write{T}(Stream, ReadOnlyTensorView{T})"/>
    [OverloadResolutionPriority(-2)]
    public static void Write(Stream stream, ReadOnlyTensorView<float> tensor) => Write<float>(stream, tensor);
}
