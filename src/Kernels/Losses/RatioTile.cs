namespace Hpc.Kernels;

/// <summary>A tile of data without missing entries, whose model is AᵀB. All the matrices are column-major.</summary>
internal readonly ref struct RatioTile<T>
    where T : unmanaged
{
    /// <summary>The outputs have room for a multiple of this many rows, and any of them may be written.</summary>
    public const int RowUnit = 32;

    /// <summary>Kullback-Leibler or Itakura-Saito.</summary>
    public required Divergence Loss { get; init; }

    public required ReadOnlyMatrixView<T> Values { get; init; }

    /// <summary>What the values are multiplied by.</summary>
    public required T Scale { get; init; }

    /// <summary>A column for each row of the tile.</summary>
    public required ReadOnlyMatrixView<T> A { get; init; }

    /// <summary>A column for each column of the tile.</summary>
    public required ReadOnlyMatrixView<T> B { get; init; }

    /// <summary>Receives the numerator of each entry, as <see cref="Divergence"/> defines it.</summary>
    public required MatrixView<T> Numerator { get; init; }

    /// <summary>Receives each denominator, unless that is 1. It has the layout of <see cref="Numerator"/>.</summary>
    public required MatrixView<T> Denominator { get; init; }

    /// <summary>Whether to find the deviance and the squares.</summary>
    public required bool ComputesLoss { get; init; }
}
