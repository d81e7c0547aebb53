using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Engines.Box.BoxThresholds;

namespace Hpc.Solvers.Problems.Nqp;

/// <summary>
/// Converts an NQP's vectors to the engine's units and back. Data whose squares would leave the range of the precision
/// is divided by a power of two, which rounds nothing.
/// </summary>
internal sealed class NqpScaling<T>(BoxProblem<T> problem, RefinementLoop<T> refinement, NqpOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _linear = new T[problem.Size];
    private double _unit = 1;

    /// <summary>Sets the start, the bounds and the size of the data. The problem has its curvature already.</summary>
    [MethodImpl(Compile.Hot)]
    public void Load(ReadOnlySpan<T> d, ReadOnlySpan<T> x, in Bounds<T> bounds)
    {
        // The size is how far d alone would move any one variable. A huge cost that only keeps a variable at its bound
        // does not count, so it cannot hide the errors of the others.
        OptimalityCheck<T> optimality = refinement.Optimality;
        PenaltyTerms<T> penalties = refinement.Penalties;
        Span<T> root = problem.Root, scale = problem.Scale, lower = penalties.Lower, upper = penalties.Upper;
        double size = Math.Sqrt(problem.SumPenalty.ToDouble()), penalty = options.L1;
        bounds.CopyTo(lower, upper);
        for (int i = 0; i < d.Length; i++)
        {
            double cost = d[i].ToDouble(), own = scale[i].ToDouble();
            double descent = Numbers.Clamp(cost, -penalty, penalty) - cost;
            double alone = Numbers.Clamp(descent * own * own, lower[i].ToDouble(), upper[i].ToDouble());
            size = double.MaxNative(size, Math.Abs(alone) * root[i].ToDouble());
        }

        _unit = Numbers.UnitIfExtreme<T>(size);
        optimality.DataScale = size / _unit;
        penalties.L1 = _unit == 1 ? Numbers.From<T>(penalty) : Scaled(penalty);
        penalties.Total = 1 / _unit;
        optimality.GradientUnit = _unit;
        refinement.ObjectiveUnit = _unit * _unit;
        x.CopyTo(problem.X);
        for (int i = 0; i < d.Length && _unit != 1; i++)
        {
            (lower[i], upper[i]) = (Scaled(lower[i].ToDouble()), Scaled(upper[i].ToDouble()));
            (_linear[i], problem.X[i]) = (Scaled(d[i].ToDouble()), Scaled(x[i].ToDouble()));
        }
    }

    /// <summary>The linear term that was loaded, in the engine's units.</summary>
    public ReadOnlySpan<T> Linear(ReadOnlySpan<T> d) => _unit == 1 ? d : _linear.AsSpan(0, d.Length);

    /// <summary>Converts the engine's point to the caller's units. False if it overflows there.</summary>
    [MethodImpl(Compile.Hot)]
    public bool Store(Span<T> x, in Bounds<T> bounds)
    {
        problem.X.CopyTo(x);
        bool isFinite = true;
        for (int i = 0; i < x.Length && _unit != 1; i++)
        {
            T value = bounds.Clamp(i, Numbers.From<T>(x[i].ToDouble() * _unit));
            isFinite &= T.IsFinite(value);
            x[i] = T.IsFinite(value) ? value : T.CopySign(T.BitDecrement(T.PositiveInfinity), value);
        }

        return isFinite;
    }

    /// <summary>A finite number stays finite, so that no bound is lost.</summary>
    private T Scaled(double value)
    {
        double limit = double.IsFinite(value) ? MaxScaledValue<T>() : double.PositiveInfinity;
        return Numbers.From<T>(Math.Clamp(value / _unit, -limit, limit));
    }
}
