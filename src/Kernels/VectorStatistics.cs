namespace Hpc.Kernels;

/// <summary>
/// What one pass over a vector finds. If an entry is not finite, then neither is the sum of the squares.
/// </summary>
internal readonly record struct VectorStatistics<T>(T Least, T Greatest, T Sum, T Squares);
