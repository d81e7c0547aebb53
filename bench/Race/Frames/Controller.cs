namespace Hpc.Bench.Race;

/// <summary>
/// A solver in a <see cref="ControlLoop"/>. Each frame's data is written to the same buffers, as if it had just been
/// computed, and that is not timed.
/// </summary>
internal abstract class Controller(ControlLoop loop)
{
    /// <summary>The answer of the last frame.</summary>
    public double[] X { get; } = Pinned<double>(loop.Variables);

    /// <summary>How often a solve reads the clock for no purpose. That is taken off its time.</summary>
    public virtual int ClockReadings => 0;

    protected ControlLoop Loop => loop;

    /// <summary>Dense matrices are row-major.</summary>
    protected double[] Q { get; init; } = Pinned<double>(loop.Variables * loop.Variables);

    protected double[] A { get; init; } = Pinned<double>(loop.Rows * loop.Variables);

    protected double[] C { get; } = Pinned<double>(loop.Variables);

    /// <summary>The bounds on the variables, and then the limits of the rows.</summary>
    protected double[] Lower { get; } = Pinned<double>(loop.Variables + loop.Rows);

    protected double[] Upper { get; } = Pinned<double>(loop.Variables + loop.Rows);

    /// <summary>Writes a frame's data.</summary>
    public void Load(GeneralQp frame)
    {
        frame.C.CopyTo(C, 0);
        frame.Lower.CopyTo(Lower, 0);
        frame.Upper.CopyTo(Upper, 0);
        frame.RowLower.CopyTo(Lower, X.Length);
        frame.RowUpper.CopyTo(Upper, X.Length);
        if (loop.HasNewMatrices)
        {
            LoadMatrices(frame);
        }
    }

    /// <summary>Solves the frame, from the last answer. False if it did not converge.</summary>
    public abstract bool Solve();

    protected static T[] Pinned<T>(int length) => GC.AllocateArray<T>(length, pinned: true);

    protected virtual void LoadMatrices(GeneralQp frame)
    {
        (Matrix<double> q, Matrix<double> a) = frame.Dense ?? (frame.Q.ToDense(), frame.A.ToDense());
        for (int j = 0; j < X.Length; j++)
        {
            q.Column(j).CopyTo(Q.AsSpan(j * X.Length));
            for (int i = 0; i < a.Rows; i++)
            {
                A[i * X.Length + j] = a[i, j];
            }
        }
    }
}
