using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Leaves poor local minima of a divergence by split-and-merge moves. At such a minimum two components share one
/// feature of the data, and another covers two. A move merges a similar pair and splits a broad component at random,
/// and the multiplicative updates that follow draw the two parts apart (Ueda and others, 2000).
/// </summary>
/// <remarks>The caller makes those updates, and keeps the best point in the model.</remarks>
internal sealed class SplitMergeSearch<T>(FactorModel<T> model, Divergence loss, int maxFailures)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int None = -1;

    /// <summary>The sum of each component in each factor, and the sum of its entries in the model.</summary>
    private readonly double[,] _sums = new double[model.Modes.Length, model.Rank];
    private readonly double[] _masses = new double[model.Rank];

    /// <summary>The components that have been split since the best point last improved.</summary>
    private readonly bool[] _wasSplit = new bool[model.Rank];
    private SeededRandom _random;
    private double _best, _lowest, _lowestAtWindowStart;
    private int _moves, _failures, _iterations;

    /// <summary>Whether there are two components, and no part of any is fixed.</summary>
    public bool IsPossible { get; } = model.Rank > 1 && !model.HasFixed;

    /// <summary>Begins a search from a best point with this objective, which is infinite if there is none.</summary>
    public void Start(double objective, int seed)
    {
        _random = new(seed ^ int.MinValue);
        (_moves, _failures, _best) = (0, 0, double.PositiveInfinity);
        StartDescent();
        _lowest = objective;
    }

    /// <summary>
    /// Records an iteration. False once the descent has levelled off, or gains too slowly to reach the best point.
    /// </summary>
    public bool GoesOn(double objective)
    {
        _lowest = Math.Min(_lowest, objective);
        if (++_iterations % DecreaseWindow != 0)
        {
            return true;
        }

        double decrease = _lowestAtWindowStart - _lowest;
        _lowestAtWindowStart = _lowest;
        return _iterations < MaxIterationsAfterMove
            && decrease > Math.Max(MinMultiplicativeDecrease * _lowest, (_lowest - _best) / MaxWindowsToBest);
    }

    /// <summary>Judges the last descent, and makes the next move from the best point. False if there is none.</summary>
    public bool TryMove()
    {
        _failures = _lowest < (1 - MinMoveDecrease) * _best ? 0 : _failures + 1;
        _best = _lowest < _best ? _lowest : _best;
        if (_failures >= maxFailures || _moves++ >= model.Rank + maxFailures
            || ChoosePair() is not (int kept, int freed))
        {
            return false;
        }

        MoveFromBest(kept, freed, ChooseSplit(kept, freed));
        StartDescent();
        return true;
    }

    /// <summary>Returns to the best point, with the share of the marginal sums that a move adds.</summary>
    public void SmoothBest()
    {
        MeasureBest();
        MoveFromBest(None, None, None);
    }

    private void MoveFromBest(int kept, int freed, int split)
    {
        model.ReturnToBest();
        for (int mode = 0; mode < model.Modes.Length; mode++)
        {
            Move(mode, kept, freed, split);
        }

        model.UpdateGrams();
        model.KeepAsPrevious();
    }

    private void StartDescent() =>
        (_iterations, _lowest, _lowestAtWindowStart) = (0, double.PositiveInfinity, double.PositiveInfinity);

    /// <summary>The pair that costs least to merge, of those that have not just failed.</summary>
    [MethodImpl(Compile.Hot)]
    private (int, int)? ChoosePair()
    {
        MeasureBest();
        (double Cost, int I, int J) chosen = (double.NegativeInfinity, 0, 0);
        for (int place = 0; place <= _failures; place++)
        {
            (double Cost, int I, int J) next = (double.PositiveInfinity, 0, 0);
            for (int j = 1; j < model.Rank; j++)
            {
                for (int i = 0; i < j; i++)
                {
                    (double, int, int) pair = (MergeCost(i, j), i, j);
                    next = pair.CompareTo(chosen) > 0 && pair.CompareTo(next) < 0 ? pair : next;
                }
            }

            chosen = next;
        }

        return double.IsFinite(chosen.Cost) && double.IsNormal(Numbers.Sum(_masses)) ? (chosen.I, chosen.J) : null;
    }

    /// <summary>
    /// The component to split, of those that have not just failed. Its breadth (Σ√y)²/Σy is about the number of entries
    /// that it covers. Attempts alternate between the largest breadth times √Σy, which suits sparse counts, and the
    /// largest breadth, which suits large ones. Itakura-Saito weighs faint entries as much as any, so such sums say
    /// nothing of its loss, and none is chosen.
    /// </summary>
    /// <remarks>The model must be as <see cref="MeasureBest"/> left it.</remarks>
    [MethodImpl(Compile.Hot)]
    private int ChooseSplit(int kept, int freed)
    {
        if (loss == Divergence.ItakuraSaito)
        {
            return None;
        }

        ReadOnlySpan<double> rootSums = model.SumsOfOthers(None);
        (double Score, int Index) chosen = (0, None);
        for (int i = 0; i < model.Rank; i++)
        {
            _wasSplit[i] &= _failures > 0;
            double score = rootSums[i] / Math.Pow(_masses[i], _failures % 2 == 0 ? 0.25 : 0.5);
            chosen = score > chosen.Score && i != kept && i != freed && !_wasSplit[i] ? (score, i) : chosen;
        }

        if (chosen.Index != None)
        {
            _wasSplit[chosen.Index] = true;
        }

        return chosen.Index;
    }

    /// <summary>
    /// Finds the sums and masses of the best point, and leaves the square roots of its factors, with their Gram
    /// matrices.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void MeasureBest()
    {
        model.ReturnToBest();
        _masses.AsSpan().Fill(1);
        for (int index = 0; index < model.Modes.Length; index++)
        {
            ModeState<T> mode = model.Modes[index];
            foreach (ref T entry in mode.Current.Entries)
            {
                entry = T.Sqrt(entry);
            }

            mode.UpdateGram();
            for (int i = 0; i < model.Rank; i++)
            {
                _masses[i] *= _sums[index, i] = mode.Gram[i, i].ToDouble();
            }
        }
    }

    /// <summary>
    /// About the loss that merging two components adds: their squared Hellinger distances in all modes but the one
    /// where they differ most, in which they can simply be added, weighted by their masses.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double MergeCost(int i, int j)
    {
        (double total, double largest) = (0, 0);
        for (int mode = 0; mode < model.Modes.Length; mode++)
        {
            double norms = Math.Sqrt(_sums[mode, i]) * Math.Sqrt(_sums[mode, j]);
            double distance = 1 - Numbers.Ratio(model.Modes[mode].Gram[i, j].ToDouble(), norms);
            (total, largest) = (total + distance, Math.Max(largest, distance));
        }

        return (total - largest) * Numbers.Ratio(_masses[i] * _masses[j], _masses[i] + _masses[j]);
    }

    /// <summary>
    /// Makes the move in one factor. Each entry of the split component is divided at random between it and the freed
    /// one. If none is split, the freed one is noise around the mean shape of the others, so that neither a heavy one
    /// nor the merged pair draws it back. A little of the model's marginal sums is added to every component, since
    /// multiplicative updates are slow to raise an entry that is near zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Move(int index, int kept, int freed, int split)
    {
        ModeState<T> mode = model.Modes[index];
        double total = Numbers.Sum(_masses), mergedMass = kept == None ? 0 : _masses[kept] + _masses[freed];
        double root = 1.0 / model.Modes.Length, keptSum = Math.Pow(mergedMass, root);
        double newSum = Math.Pow(split == None ? total / model.Rank : _masses[split] / 2, root);
        _random.Skip(mode.Partition.First);
        for (int j = 0; j < mode.Size; j++)
        {
            Span<T> row = mode.Current.Range(j, 1);
            (double marginal, double merged, double others) = (0, 0, 0);
            for (int i = 0; i < model.Rank; i++)
            {
                double shape = _masses[i] > 0 ? row[i].ToDouble() / _sums[index, i] : 0;
                marginal += Numbers.Ratio(_masses[i], total) * shape;
                merged += i == kept || i == freed ? _masses[i] * shape : 0;
                others += i == kept || i == freed ? 0 : shape / (model.Rank - 2);
            }

            double share = _random.NextDouble();
            double source = split != None ? 2 * row[split].ToDouble() / _sums[index, split]
                : model.Rank > 2 ? others
                : marginal;
            for (int i = 0; i < model.Rank; i++)
            {
                (double entry, double sum) = i == kept ? (Numbers.Ratio(merged, mergedMass) * keptSum, keptSum)
                    : i == freed || i == split ? ((i == freed ? share : 1 - share) * source * newSum, newSum)
                    : (row[i].ToDouble(), _sums[index, i]);
                row[i] = Numbers.From<T>(entry + MarginalShare * marginal * sum);
            }
        }

        _random.Skip(mode.Partition.Total - mode.Partition.First - mode.Size);
    }
}
