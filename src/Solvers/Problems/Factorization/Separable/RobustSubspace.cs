using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Separable;

/// <summary>
/// The subspace near which most columns lie, and the outliers that do not. It is found by subspace iteration with
/// Huber's weights, as in R1-PCA (Ding, Zhou, He and Zha, 2006).
/// </summary>
internal sealed class RobustSubspace<T>(FactorModel<T> model, DataContext<T> context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Qᵀ, for an orthonormal basis Q, and QᵀM.</summary>
    private readonly Factor<T>[] _factors =
        [.. model.Modes.Select(mode => new Factor<T>(model.PaddedRank, mode.Size) { Rank = model.Rank })];

    private readonly Matrix<T> _basis = new(model.Modes[0].Size, model.PaddedRank);
    private readonly T[] _overlaps = new T[model.PaddedRank];
    private readonly double[] _norms = new double[model.Modes[1].Size], _sample = new double[model.Modes[1].Size];

    /// <summary>The sine of each column's angle to the subspace.</summary>
    private readonly double[] _sines = new double[model.Modes[1].Size];

    private double _maxSine, _maxDistance;

    /// <summary>The coordinates of the columns in an orthonormal basis.</summary>
    public Factor<T> Coordinates => _factors[1];

    public ReadOnlySpan<double> Norms => _norms;

    /// <summary>A column of a larger norm is an outlier too, unless only directions count.</summary>
    public double MaxUsualNorm { get; private set; }

    /// <summary>Whether a column points along the subspace, as far as noise allows.</summary>
    public bool HasUsualAngle(int column) => _norms[column] > 0 && _sines[column] <= _maxSine;

    /// <summary>Whether it does that, or is merely so faint that the usual noise turns it away.</summary>
    public bool IsInlier(int column) =>
        HasUsualAngle(column) || (_norms[column] > 0 && _sines[column] * _norms[column] <= _maxDistance);

    [MethodImpl(Compile.Hot)]
    public void Compute(in DataBlock<T> block, in MatrixEntries<T> entries, int seed)
    {
        entries.ColumnNorms(_norms);
        double medianNorm = Median(countsSine: false, countsNorm: true);
        StartAtRandom(seed, medianNorm);
        for (int iteration = 1; ; iteration++)
        {
            block.Mttkrp(0, _factors, _factors[0].View);
            context.Kernels.Transpose(_factors[0].View, _basis);
            GramSchmidt.Orthonormalize(context.Kernels, _basis, _overlaps, ProcessGroup.Alone);
            context.Kernels.Transpose(_basis, _factors[0].View);
            block.Mttkrp(1, _factors, Coordinates.View);
            MeasureAngles((int)Math.Ceiling(model.Rank * Math.Min(1.0 * iteration / SubspaceGrowthIterations, 1)));
            if (iteration == SubspaceIterations)
            {
                break;
            }

            Reweight(medianNorm);
        }

        bool hasOutliers = _norms.Length >= (long)MinColumnsToFindOutliers * model.Rank;
        double medianSine = Median(countsSine: true, countsNorm: false);
        _maxSine = hasOutliers ? Math.Max(OutlierRatio * medianSine, MinOutlierResidual) : 1;
        MaxUsualNorm = OutlierNormRatio
            * Numbers.Quantile(Sample(countsSine: false, countsNorm: true), hasOutliers ? UsualNormQuantile : 1);
        _maxDistance = OutlierRatio * Median(countsSine: true, countsNorm: true);
    }

    [MethodImpl(Compile.Hot)]
    private void StartAtRandom(int seed, double medianNorm)
    {
        var random = new SeededRandom(seed);
        for (int j = 0; j < _norms.Length; j++)
        {
            foreach (ref T entry in Coordinates.Range(j, 1)[..model.Rank])
            {
                entry =
                    Numbers.From<T>(random.NextDouble() * Numbers.Ratio(medianNorm, Math.Max(_norms[j], medianNorm)));
            }
        }
    }

    /// <summary>Finds the sines of the angles to the span of the first basis vectors.</summary>
    [MethodImpl(Compile.Hot)]
    private void MeasureAngles(int rank)
    {
        for (int j = 0; j < _norms.Length; j++)
        {
            ReadOnlySpan<T> inside = Coordinates.Range(j, 1)[..rank];
            double squaredCosine = Numbers.Ratio(Numbers.DotInDouble(inside, inside), _norms[j] * _norms[j]);
            _sines[j] = Math.Sqrt(Math.Max(1 - squaredCosine, PivotRoundings * Numbers.Epsilon<T>()));
        }
    }

    /// <summary>
    /// No column counts for more than one of the median norm, and one at a wide angle counts for less.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Reweight(double medianNorm)
    {
        double medianSine = Median(countsSine: true, countsNorm: false);
        for (int j = 0; j < _norms.Length; j++)
        {
            double share = Numbers.Ratio(medianNorm, Math.Max(_norms[j], medianNorm));
            double weight = Math.Min(medianSine / _sines[j], 1) * share * Numbers.Ratio(share, medianNorm);
            context.Kernels.Scale(Numbers.From<T>(weight), Coordinates.Range(j, 1), Coordinates.Range(j, 1));
        }
    }

    private double Median(bool countsSine, bool countsNorm) => Numbers.Median(Sample(countsSine, countsNorm));

    /// <summary>The sine, the norm or the product of both, for each column that is not zero.</summary>
    [MethodImpl(Compile.Hot)]
    private Span<double> Sample(bool countsSine, bool countsNorm)
    {
        int count = 0;
        for (int j = 0; j < _norms.Length; j++)
        {
            _sample[count] = (countsSine ? _sines[j] : 1) * (countsNorm ? _norms[j] : 1);
            count += _norms[j] > 0 ? 1 : 0;
        }

        return _sample.AsSpan(0, count);
    }
}
