namespace Hpc.Kernels;

/// <summary>How a matrix product treats its destination.</summary>
[Flags]
internal enum ProductMode
{
    Overwrite = 0,
    Add = 1,

    /// <summary>
    /// Only the diagonal and the entries below it are wanted. Those above end up unspecified. The destination must be
    /// column-major.
    /// </summary>
    Lower = 2,
}
