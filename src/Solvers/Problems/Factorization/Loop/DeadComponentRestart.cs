using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Finds components that add nothing to the fit, because they are nearly zero or duplicate another, and reinitialises
/// them. A point with such components is often stationary, but seldom a minimum.
/// </summary>
internal sealed class DeadComponentRestart<T>(FactorModel<T> model, Divergence loss)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private SeededRandom _random;
    private double _objectiveAtLastRestart;
    private int _failures;

    private double DeadThreshold => loss == Divergence.LeastSquares ? DeadRatio : DivergenceDeadRatio;

    public void Reset(int seed)
    {
        _random = new(~seed);
        _objectiveAtLastRestart = double.PositiveInfinity;
        _failures = 0;
    }

    /// <summary>Takes over the draws and the failures of an earlier phase.</summary>
    public void Resume(DeadComponentRestart<float> earlier)
    {
        _random = earlier._random;
        _objectiveAtLastRestart = earlier._objectiveAtLastRestart;
        _failures = earlier._failures;
    }

    /// <summary>
    /// Whether another restart is allowed, now that the objective has levelled off at the given value.
    /// </summary>
    public bool MayTry(double objective) => _failures + (IsFailure(objective) ? 1 : 0) < MaxFailedRestarts;

    /// <summary>Whether the current factors have a dead or duplicate component.</summary>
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
    /// Sets each redundant component to zero in the first of its free factors to be updated, and to random values in
    /// the others. A duplicate is first merged into the component that it copies, so the fit hardly changes.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Restart(in Fit fit, int first, double entryScale)
    {
        _failures += IsFailure(fit.Objective) ? 1 : 0;
        _objectiveAtLastRestart = fit.Objective;
        for (int i = 0; i < model.Rank; i++)
        {
            if (!IsRedundant(i, fit, out (int Duplicate, int Mode) merge))
            {
                continue;
            }

            if (merge.Duplicate >= 0)
            {
                Merge(i, merge.Duplicate, merge.Mode);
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
                    Reinitialize(model.Modes[index], i, index == zeroed ? 0 : entryScale);
                }
            }
        }

        model.RestoreConstraints();
        model.UpdateGrams();
    }

    /// <summary>Draws a column of a factor at random. A scale of zero clears it, and draws nothing.</summary>
    [MethodImpl(Compile.Hot)]
    private void Reinitialize(ModeState<T> mode, int component, double entryScale)
    {
        MatrixView<T> components = mode.Components;
        _random.Skip(entryScale == 0 ? 0 : mode.Partition.First);
        for (int j = 0; j < components.Columns; j++)
        {
            // Columns of cubed uniform numbers are less correlated than uniform ones, with each other and with the
            // leading component.
            double entry = entryScale == 0 ? 0 : _random.NextDouble();
            components[component, j] = Numbers.From<T>(2 * entryScale * entry * entry * entry);
        }

        _random.Skip(entryScale == 0 ? 0 : mode.Partition.Total - mode.Partition.First - components.Columns);
        mode.ZeroGram(component);
    }

    private bool IsFailure(double objective) => !(objective < (1 - MinRestartDecrease) * _objectiveAtLastRestart);

    [MethodImpl(Compile.Hot)]
    private bool IsRedundant(int i, in Fit fit, out (int Duplicate, int Mode) merge)
    {
        merge = (-1, -1);
        (double squaredNorm, int free) = (1, 0);
        foreach (ModeState<T> mode in model.Modes)
        {
            squaredNorm *= mode.Gram[i, i].ToDouble();
            free += mode.IsFixed[i] ? 0 : 1;
        }

        // A partly fixed component cannot be merged. If it is free in only one factor, its subproblem is convex, and
        // the updates make it non-zero whenever that helps.
        if (free < model.Modes.Length)
        {
            return free > 1 && squaredNorm <= DeadThreshold * fit.SquaredError && !model.IsFixedAtZero(i);
        }

        for (int duplicate = 0; duplicate < model.Rank && squaredNorm > DeadThreshold * fit.SquaredError; duplicate++)
        {
            // Components that are parallel in all modes but one can be added together in that one. The similarity is
            // the product of the squared cosines without the smallest, which starts at 2, above any of them.
            (double similarity, double minCosine, int mergeMode) = (1, 2, -1);
            for (int index = 0; index < model.Modes.Length; index++)
            {
                Matrix<T> gram = model.Modes[index].Gram;
                double inner = gram[i, duplicate].ToDouble();
                double cosine =
                    Numbers.Ratio(inner * inner, gram[i, i].ToDouble() * gram[duplicate, duplicate].ToDouble());
                similarity *= Math.Min(Math.Max(cosine, minCosine), minCosine > 1 ? 1 : 2);
                (minCosine, mergeMode) = cosine < minCosine ? (cosine, index) : (minCosine, mergeMode);
            }

            if (duplicate != i && minCosine is > 0 and < 2 && !model.Modes[mergeMode].IsFixed[duplicate]
                && 1 - similarity < DuplicateTolerance && MergeScale(i, duplicate, mergeMode) > 0
                && (1 - similarity) * squaredNorm < DuplicateTolerance * fit.SquaredError)
            {
                merge = (duplicate, mergeMode);
                return true;
            }
        }

        return squaredNorm <= DeadThreshold * fit.SquaredError;
    }

    /// <summary>
    /// The product of the projections of component i on its duplicate, in all modes but one. With a signed mode it may
    /// be negative, and the sum of the two could then be too.
    /// </summary>
    private double MergeScale(int i, int duplicate, int mergeMode)
    {
        double scale = 1;
        for (int index = 0; index < model.Modes.Length; index++)
        {
            Matrix<T> gram = model.Modes[index].Gram;
            scale *= index == mergeMode ? 1 : gram[i, duplicate].ToDouble() / gram[duplicate, duplicate].ToDouble();
        }

        return scale;
    }

    /// <summary>Adds component i to its duplicate in one mode.</summary>
    private void Merge(int i, int duplicate, int mergeMode)
    {
        double scale = MergeScale(i, duplicate, mergeMode);
        MatrixView<T> components = model.Modes[mergeMode].Components;
        for (int j = 0; j < components.Columns; j++)
        {
            components[duplicate, j] += Numbers.From<T>(scale) * components[i, j];
        }

        model.Modes[mergeMode].UpdateGram();
    }
}
