namespace Hpc.Solvers.Runtime;

internal static partial class Check
{
    /// <summary>Checks a new size against the one that the solver was made for.</summary>
    public static void Fits(int size, int capacity, [CallerArgumentExpression(nameof(size))] string name = "")
    {
        if (size < 0 || size > capacity)
        {
            throw new ArgumentOutOfRangeException(
                name,
                $"{name} is {size}, but must be from 0 to {capacity}. Construct the solver for the largest size.");
        }
    }

    public static void IsResizable(bool isDense)
    {
        if (!isDense)
        {
            throw new InvalidOperationException(
                "A solver for a sparse pattern cannot change its size. Fix the variables that are not in use at zero, "
                + "or construct the solver from its largest size.");
        }
    }
}
