using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>Moves the scale of each component among the factors, which leaves the model unchanged.</summary>
internal sealed class ComponentBalancing<T>(ModeState<T>[] modes, int rank, int paddedRank, bool rescales)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _scales = new(paddedRank, modes.Length);
    private readonly (double L1, double L2)[,] _penalties = new (double, double)[rank, modes.Length];
    private readonly bool _hasPenalties = !modes.All(mode => mode.Settings is { L1: 0, L2: 0 });

    /// <summary>
    /// Wu and Xu's rescaling: gives each component the same norm in all the factors.
    /// If imbalance is allowed, it waits for <see cref="MaxImbalance"/>. The previous factors must be scaled too if
    /// extrapolation will use them. Nothing is done if there are penalties, which it would change.
    /// </summary>
    /// <remarks>
    /// Even if rescaling is off, or a component is partly fixed, its free factors are balanced once their norms are so
    /// far apart that a diagonal entry of a Gram matrix could underflow.
    /// </remarks>
    [MethodImpl(Compile.Hot)]
    public void BalanceNorms(bool allowsImbalance, bool scalesPrevious = true)
    {
        bool needed = false;
        for (int i = 0, count = _hasPenalties || (allowsImbalance && IsNearlyBalanced()) ? 0 : rank; i < count; i++)
        {
            // The geometric mean and the extremes of the component's squared norms in the factors where it is free.
            (int free, double mean, double min, double max) = (0, 1, double.PositiveInfinity, 0);
            foreach (ModeState<T> mode in modes)
            {
                free += mode.MayScale(i) ? 1 : 0;
            }

            foreach (ModeState<T> mode in modes)
            {
                if (mode.MayScale(i))
                {
                    double square = mode.Gram[i, i].ToDouble();
                    mean *= Math.Pow(square, 1.0 / free);
                    (min, max) = (Math.Min(min, square), Math.Max(max, square));
                }
            }

            bool isExtreme = max > MaxSquaredImbalance<T>() * mean;
            bool balances = double.IsNormal(mean) && (isExtreme || (rescales && free == modes.Length));
            needed |= balances && (isExtreme || mean > (allowsImbalance ? MaxImbalance * MaxImbalance : 1) * min);
            for (int index = 0; index < modes.Length; index++)
            {
                ModeState<T> mode = modes[index];
                double factor = balances && mode.MayScale(i) ? Math.Sqrt(mean / mode.Gram[i, i].ToDouble()) : 1;
                _scales[i, index] = Numbers.From<T>(factor);
            }
        }

        for (int index = 0; index < modes.Length && needed; index++)
        {
            modes[index].ScaleComponents(_scales.Column(index));
            if (scalesPrevious)
            {
                modes[index].ScalePrevious(_scales.Column(index));
            }
        }
    }

    /// <summary>Gives each component the scales that minimise its penalties, if it has some in every factor.</summary>
    [MethodImpl(Compile.Hot)]
    public void BalancePenalties()
    {
        for (int index = 0; index < modes.Length; index++)
        {
            ReadOnlySpan<double> sums = modes[index].ComponentSums();
            for (int i = 0; i < rank; i++)
            {
                _penalties[i, index] = modes[index].MayScale(i) ? modes[index].Penalty(i, sums[i]) : default;
            }
        }

        for (int i = 0; i < rank; i++)
        {
            ChoosePenaltyScales(i);
        }

        for (int index = 0; index < modes.Length; index++)
        {
            modes[index].ScaleComponents(_scales.Column(index));
        }
    }

    /// <summary>
    /// At scale s, a factor's penalty is a·s + b·s². With the product of the scales held at 1, their sum is least where
    /// a·s + 2b·s² is the same in every factor. This fixed-point iteration drives those to their geometric mean.
    /// </summary>
    private void ChoosePenaltyScales(int component)
    {
        Span<double> scales = stackalloc double[modes.Length], slopes = stackalloc double[modes.Length];
        scales.Fill(1);
        for (int step = 0; step < PenaltyBalanceIterations; step++)
        {
            double mean = 1;
            for (int index = 0; index < modes.Length; index++)
            {
                (double a, double b) = _penalties[component, index];
                slopes[index] = (a + 2 * b * scales[index]) * scales[index];
                mean *= Math.Pow(slopes[index], 1.0 / modes.Length);
            }

            for (int index = 0; index < modes.Length && double.IsNormal(mean); index++)
            {
                scales[index] *= Math.Sqrt(mean / slopes[index]);
            }
        }

        for (int index = 0; index < modes.Length; index++)
        {
            _scales[component, index] = Numbers.From<T>(scales[index]);
        }
    }

    /// <summary>Whether no two norms of a component are further apart than its mean may be from the least.</summary>
    [MethodImpl(Compile.Hot)]
    private bool IsNearlyBalanced()
    {
        for (int i = 0; i < rank; i++)
        {
            (double min, double max) = (double.PositiveInfinity, 0);
            foreach (ModeState<T> mode in modes)
            {
                double square = mode.Gram[i, i].ToDouble();
                (min, max) = (double.MinNative(min, square), double.MaxNative(max, square));
            }

            if (!(max <= MaxImbalance * MaxImbalance * min))
            {
                return false;
            }
        }

        return true;
    }
}
