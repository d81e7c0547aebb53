using static Hpc.Solvers.Engines.MatrixFree.MatrixFreeThresholds;

namespace Hpc.Solvers.Engines.MatrixFree;

/// <summary>
/// The two-metric projection method (Bertsekas, 1982) with L-BFGS on the free variables, for a quadratic within bounds.
/// It proposes feasible points, and its caller gives it the gradient at each.
/// </summary>
/// <remarks>
/// The gradient is linear, so the line search towards a proposal is exact and needs no further product. The minimum
/// on that line may lie past a bound. Going there keeps the steps conjugate, and the next proposal is projected anyway.
/// </remarks>
internal sealed class ProjectedLbfgs<T>(Backend<T> kernels, int length)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly LimitedMemoryBfgs<T> _inverse = new(kernels, length);
    private readonly T[] _x = new T[length], _gradient = new T[length], _isFree = new T[length];

    // The orthant of the last proposal.
    private readonly T[] _lower = new T[length], _upper = new T[length], _slope = new T[length];
    private bool _mayOvershoot, _isOutside;

    /// <summary>Starts at a feasible point. Without overshooting, the objective never rises.</summary>
    public void Start(ReadOnlySpan<T> x, ReadOnlySpan<T> gradient, bool mayOvershoot)
    {
        x.CopyTo(_x);
        x.CopyTo(_lower);
        x.CopyTo(_upper);
        gradient.CopyTo(_gradient);
        _inverse.Reset();
        _mayOvershoot = mayOvershoot;
        _isOutside = false;
    }

    /// <summary>Writes the next point. A variable that is nearly at a bound takes a plain gradient step.</summary>
    [MethodImpl(Compile.Hot)]
    public void Propose(in Bounds<T> bounds, T l1, ReadOnlySpan<T> preconditioner, Span<T> proposal)
    {
        Span<T> x = _x, gradient = _gradient, lower = _lower, upper = _upper, slope = _slope, isFree = _isFree;
        T reach = _mayOvershoot ? Numbers.From<T>(ActiveShare) * _inverse.Scale : T.Zero;
        for (int j = 0; j < x.Length; j++)
        {
            T nearest = Numbers.Clamp(x[j], lower[j], upper[j]);
            var orthant = Orthant<T>.At(nearest, gradient[j], bounds.Lower(j), bounds.Upper(j), l1);
            (lower[j], upper[j], slope[j]) = (orthant.Lower, orthant.Upper, orthant.Slope);
            T room = slope[j] >= T.Zero ? x[j] - lower[j] : upper[j] - x[j];
            isFree[j] = room > reach * preconditioner[j] * T.Abs(slope[j]) ? T.One : T.Zero;
        }

        kernels.Hadamard(slope, isFree, proposal);
        _inverse.Apply(proposal, isFree, preconditioner);
        T scale = _inverse.Scale;
        for (int j = 0; j < x.Length; j++)
        {
            T step = proposal[j] == T.Zero ? scale * preconditioner[j] * slope[j] : proposal[j];
            proposal[j] = Numbers.Clamp(x[j] - step, lower[j], upper[j]);
        }
    }

    /// <summary>Moves to the minimum on the line through the proposal, given the gradient there.</summary>
    [MethodImpl(Compile.Hot)]
    public void Advance(ReadOnlySpan<T> proposal, ReadOnlySpan<T> gradient)
    {
        Span<T> x = _x, step = _inverse.Step, change = _inverse.Change;
        proposal.CopyTo(step);
        gradient.CopyTo(change);
        kernels.AddScaled(-T.One, x, step);
        kernels.AddScaled(-T.One, _gradient, change);
        double descent = -kernels.Dot(_slope, step).ToDouble(), curvature = kernels.Dot(step, change).ToDouble();
        double length = curvature > 0 ? descent / curvature : descent > 0 ? LongestStep : 0;
        T t = Numbers.From<T>(Math.Clamp(length, _isOutside ? ShortestReturn : 0, _mayOvershoot ? LongestStep : 1));
        kernels.AddScaled(t, change, _gradient);
        if (t == T.One)
        {
            proposal.CopyTo(x);
        }
        else
        {
            kernels.AddScaled(t, step, x);
        }

        _isOutside = false;
        for (int j = 0; j < x.Length && _mayOvershoot && !_isOutside; j++)
        {
            _isOutside = x[j] < _lower[j] || x[j] > _upper[j];
        }

        // The projection can turn a step uphill. A plain gradient step never does, from within the bounds.
        if (t == T.Zero)
        {
            _inverse.Forget();
        }
        else
        {
            _inverse.Keep();
        }
    }
}
