using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Finds components that add nothing to the fit, because they have died or duplicate another, and gives them a new
/// start. Such a point is often stationary, but seldom a minimum.
/// </summary>
internal sealed class DeadComponentRestart<T>(FactorModel<T> model, Divergence loss)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private SeededRandom _random;
    private double _before;
    private int _failures;

    private double Dead => loss == Divergence.LeastSquares ? DeadRatio : DivergenceDeadRatio;

    public void Reset(int seed) => (_random, _before, _failures) = (new(~seed), double.PositiveInfinity, 0);

    /// <summary>Whether another new start is worth trying at a point of rest with the given objective.</summary>
    public bool MayTry(double objective) => _failures + (IsFailure(objective) ? 1 : 0) < MaxFailedRestarts;

    /// <summary>Whether the current factors have a component to revive.</summary>
    public bool HasRedundant(in Fit fit)
    {
        for (int i = 0; i < model.Rank; i++)
        {
            if (IsRedundant(i, fit, out _))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Gives each idle component zeros in the mode where it moves first, and random entries in the others where it is
    /// free. A duplicate first hands its share to its twin, so the fit stays about as it is.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Restart(in Fit fit, int first, double range)
    {
        (_failures, _before) = (_failures + (IsFailure(fit.Objective) ? 1 : 0), fit.Objective);
        for (int i = 0; i < model.Rank; i++)
        {
            if (!IsRedundant(i, fit, out (int Twin, int Mode) merge))
            {
                continue;
            }

            if (merge.Twin >= 0)
            {
                Merge(i, merge.Twin, merge.Mode);
            }

            int zeroed = first;
            while (model.Modes[zeroed].IsFixed[i])
            {
                zeroed = (zeroed + 1) % model.Modes.Length;
            }

            for (int index = 0; index < model.Modes.Length; index++)
            {
                if (!model.Modes[index].IsFixed[i])
                {
                    Refill(model.Modes[index], i, index == zeroed ? 0 : range);
                }
            }
        }

        model.UpdateGrams();
    }

    /// <summary>Draws a component anew. A range of zero takes no draws.</summary>
    [MethodImpl(Compile.Hot)]
    private void Refill(ModeState<T> mode, int component, double range)
    {
        MatrixView<T> components = mode.Components;
        _random.Skip(range == 0 ? 0 : mode.Partition.First);
        for (int j = 0; j < components.Columns; j++)
        {
            // Cubes are less alike than uniform entries, and less like the leading component.
            double entry = range == 0 ? 0 : _random.NextDouble();
            components[component, j] = Numbers.From<T>(2 * range * entry * entry * entry);
        }

        _random.Skip(range == 0 ? 0 : mode.Partition.Total - mode.Partition.First - components.Columns);
        mode.ZeroGram(component);
    }

    private bool IsFailure(double objective) => !(objective < (1 - MinRestartDecrease) * _before);

    [MethodImpl(Compile.Hot)]
    private bool IsRedundant(int i, in Fit fit, out (int Twin, int Mode) merge)
    {
        merge = (-1, -1);
        (double square, int free) = (1, 0);
        foreach (ModeState<T> mode in model.Modes)
        {
            (square, free) = (square * mode.Gram[i, i].ToDouble(), free + (mode.IsFixed[i] ? 0 : 1));
        }

        // What is fixed cannot be merged. Free in one mode alone, a component comes back by itself when it can gain.
        if (free < model.Modes.Length)
        {
            return free > 1 && square <= Dead * fit.SquaredError && !model.IsFixedAtZero(i);
        }

        for (int duplicate = 0; duplicate < model.Rank && square > Dead * fit.SquaredError; duplicate++)
        {
            // Components that are parallel in all modes but one can be added up in that one. So alike is the product of
            // the squared cosines without the least, which starts at 2, above any of them.
            (double alike, double least, int apart) = (1, 2, -1);
            for (int index = 0; index < model.Modes.Length; index++)
            {
                Matrix<T> gram = model.Modes[index].Gram;
                double inner = gram[i, duplicate].ToDouble();
                double cosine =
                    Numbers.Ratio(inner * inner, gram[i, i].ToDouble() * gram[duplicate, duplicate].ToDouble());
                alike *= Math.Min(Math.Max(cosine, least), least > 1 ? 1 : 2);
                (least, apart) = cosine < least ? (cosine, index) : (least, apart);
            }

            if (duplicate != i && least is > 0 and < 2 && !model.Modes[apart].IsFixed[duplicate]
                && 1 - alike < DuplicateTolerance && (1 - alike) * square < DuplicateTolerance * fit.SquaredError)
            {
                merge = (duplicate, apart);
                return true;
            }
        }

        return square <= Dead * fit.SquaredError;
    }

    private void Merge(int i, int duplicate, int apart)
    {
        double share = 1;
        for (int index = 0; index < model.Modes.Length; index++)
        {
            Matrix<T> gram = model.Modes[index].Gram;
            share *= index == apart ? 1 : gram[i, duplicate].ToDouble() / gram[duplicate, duplicate].ToDouble();
        }

        MatrixView<T> components = model.Modes[apart].Components;
        for (int j = 0; j < components.Columns; j++)
        {
            components[duplicate, j] += Numbers.From<T>(share) * components[i, j];
        }

        model.Modes[apart].UpdateGram();
    }
}
