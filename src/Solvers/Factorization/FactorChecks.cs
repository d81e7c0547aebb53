namespace Hpc.Solvers;

/// <summary>The checks of data and factors that NMF and CP share.</summary>
internal static class FactorChecks
{
    /// <summary>Checks that a starting factor is finite and not negative.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Start<T>(Backend<T> kernels, ReadOnlyMatrixView<T> factor, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Check.Finite(kernels, factor, name);
        ReadOnlyMatrixView<T> stored = factor.AsStored;
        for (int j = 0; j < stored.Columns; j++)
        {
            T least = kernels.MostNegative(stored.Column(j));
            if (least < T.Zero)
            {
                string position = Check.Position(factor, stored.Column(j).IndexOf(least), j);
                throw Check.Misuse(
                    name, $"{name}{position} is {least}. A factor must not be negative: set the entry to zero.");
            }
        }
    }

    public static ArgumentException Invalid<T>(string name, string position, T value, bool mayBeMissing)
        where T : unmanaged, IFloatingPointIeee754<T> => T.IsNaN(value) && mayBeMissing
            ? Check.Misuse(name, $"{name}{position} is NaN. If NaN marks a missing entry, set AllowMissing.")
            : Check.NotFinite(name, position, value);
}
