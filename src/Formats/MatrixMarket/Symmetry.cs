namespace Hpc.Formats;

/// <summary>What a stored entry says about its mirror image across the diagonal.</summary>
internal enum Symmetry
{
    General,
    Symmetric,
    Skew,
}
