using static Hpc.Solvers.Engines.MatrixFree.MatrixFreeThresholds;

namespace Hpc.Solvers.Engines.MatrixFree;

/// <summary>
/// The inverse Hessian of L-BFGS on the free variables (Nocedal and Wright, Algorithm 7.4), from the last few steps s
/// and their changes y in the gradient.
/// </summary>
internal sealed class LimitedMemoryBfgs<T>(Backend<T> kernels, int length)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _steps = new(length, Pairs), _changes = new(length, Pairs);
    private readonly T[] _curvatures = new T[Pairs], _coefficients = new T[Pairs];
    private int _count, _next;

    /// <summary>
    /// The multiple of the preconditioner that is the first matrix, and so the length of a gradient step.
    /// </summary>
    public T Scale { get; private set; }

    /// <summary>Where to write the next s, before <see cref="Keep"/>. It replaces the oldest.</summary>
    public Span<T> Step => _steps.Column(_next);

    /// <summary>Where to write the next y.</summary>
    public Span<T> Change => _changes.Column(_next);

    public void Reset()
    {
        (_count, _next) = (0, 0);
        Scale = T.One;
    }

    public void Forget() => _count = 0;

    public void Keep() => (_count, _next) = (Math.Min(_count + 1, Pairs), (_next + 1) % Pairs);

    /// <summary>
    /// Multiplies a vector that is zero on the other variables. The pairs lose those variables for good.
    /// </summary>
    /// <param name="vector">The vector, and then the product.</param>
    /// <param name="isFree">1 for a free variable, and 0 for another. It is overwritten.</param>
    /// <param name="preconditioner">An estimate of the inverse of the Hessian's diagonal.</param>
    [MethodImpl(Compile.Hot)]
    public void Apply(Span<T> vector, Span<T> isFree, ReadOnlySpan<T> preconditioner)
    {
        int newest = -1;
        for (int age = 1; age <= _count; age++)
        {
            int k = (_next - age + Pairs) % Pairs;
            Span<T> s = _steps.Column(k), y = _changes.Column(k);
            kernels.Hadamard(s, isFree, s);
            kernels.Hadamard(y, isFree, y);
            if ((_curvatures[k] = kernels.Dot(s, y)) > T.Zero)
            {
                newest = newest < 0 ? k : newest;
                _coefficients[k] = kernels.Dot(s, vector) / _curvatures[k];
                kernels.AddScaled(-_coefficients[k], y, vector);
            }
        }

        if (newest >= 0)
        {
            kernels.Hadamard(_changes.Column(newest), preconditioner, isFree);
            Scale = Numbers.From<T>(Lengthening) * _curvatures[newest] / kernels.Dot(_changes.Column(newest), isFree);
        }

        kernels.Hadamard(vector, preconditioner, vector);
        kernels.Scale(Scale, vector, vector);
        for (int age = _count; age >= 1; age--)
        {
            int k = (_next - age + Pairs) % Pairs;
            if (_curvatures[k] > T.Zero)
            {
                T correction = kernels.Dot(_changes.Column(k), vector) / _curvatures[k];
                kernels.AddScaled(_coefficients[k] - correction, _steps.Column(k), vector);
            }
        }
    }
}
