namespace Hpc.Solvers;

/// <summary>A point and its multipliers, with the products that describe them and the step that led to them.</summary>
internal sealed class Iterate<T>(int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _columns = new(variables, 4), _rows = new(rows, 5);

    public Span<T> X => _columns.Column(0);

    /// <summary>The gradient of the Lagrangian, Qx + c + Aᵀy.</summary>
    public Span<T> Gradient => _columns.Column(1);

    /// <summary>The last change of x.</summary>
    public Span<T> StepX => _columns.Column(2);

    public Span<T> BestX => _columns.Column(3);

    public Span<T> Y => _rows.Column(0);

    /// <summary>Ax.</summary>
    public Span<T> Activity => _rows.Column(1);

    /// <summary>The last change of y.</summary>
    public Span<T> StepY => _rows.Column(2);

    /// <summary>The last change of Ax.</summary>
    public Span<T> StepActivity => _rows.Column(3);

    public Span<T> BestY => _rows.Column(4);

    /// <summary>
    /// Starts from the caller's point, moved within the bounds, and multipliers of the signs that the rows allow.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Load(in QpData<T> data, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        for (int j = 0; j < x.Length; j++)
        {
            X[j] = data.Bounds.Clamp(j, x[j]);
        }

        for (int i = 0; i < y.Length; i++)
        {
            Y[i] = T.IsFinite(y[i] > T.Zero ? data.Rows.Upper(i) : data.Rows.Lower(i)) ? y[i] : T.Zero;
        }
    }

    public void KeepAsBest()
    {
        X.CopyTo(BestX);
        Y.CopyTo(BestY);
    }
}
