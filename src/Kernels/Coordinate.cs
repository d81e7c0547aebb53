namespace Hpc.Kernels;

/// <summary>The coordinate that a greedy scan chose.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="Index">Its position, or −1 if the vectors are empty.</param>
/// <param name="Gain">How far the objective falls when this coordinate alone is minimised. Never negative.</param>
public readonly record struct Coordinate<T>(int Index, T Gain);
