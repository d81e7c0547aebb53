namespace Hpc.Kernels;

/// <summary>Copies between views of the same shape, with no checks.</summary>
internal static class MatrixCopy
{
    [MethodImpl(Compile.Hot)]
    public static void Run<T>(ReadOnlyMatrixView<T> source, MatrixView<T> destination)
        where T : unmanaged
    {
        bool sameLayout = source.IsRowMajor == destination.IsRowMajor;
        source = source.AsStored;
        destination = destination.AsStored;
        for (int j = 0; j < source.Columns; j++)
        {
            if (sameLayout)
            {
                source.Column(j).CopyTo(destination.Column(j));
                continue;
            }

            for (int i = 0; i < source.Rows; i++)
            {
                destination[j, i] = source[i, j];
            }
        }
    }
}
