namespace Hpc.Solvers.Constrained;

/// <summary>
/// What a method puts before the judge, in the caller's units: a point, its multipliers, and the directions in which
/// the two are heading. If the problem has no answer, one of those directions is the proof.
/// </summary>
internal sealed class Iterate<T>(int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public T[] X { get; } = new T[variables];

    public T[] Y { get; } = new T[rows];

    public T[] StepX { get; } = new T[variables];

    public T[] StepY { get; } = new T[rows];

    /// <summary>Moves x within the bounds, and keeps the multipliers whose signs the rows allow.</summary>
    [MethodImpl(Compile.Hot)]
    public void Confine(in QpTerms<T> terms)
    {
        Span<T> x = X, y = Y;
        Bounds<T> bounds = terms.Bounds;
        bool isBounded = !bounds.AreFree;
        for (int j = 0; j < x.Length && isBounded; j++)
        {
            x[j] = bounds.Clamp(j, x[j]);
        }

        for (int i = 0; i < y.Length; i++)
        {
            if (y[i] != T.Zero && !T.IsFinite(y[i] > T.Zero ? terms.Rows.Upper(i) : terms.Rows.Lower(i)))
            {
                y[i] = T.Zero;
            }
        }
    }
}
